<?xml version="1.0" encoding="UTF-8"?>
<project xmlns="http://maven.apache.org/POM/4.0.0" xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance"
         xsi:schemaLocation="http://maven.apache.org/POM/4.0.0 http://maven.apache.org/xsd/maven-4.0.0.xsd">
  <modelVersion>4.0.0</modelVersion>

  <parent>
    <groupId>io.sagajdbc</groupId>
    <artifactId>saga-parent</artifactId>
    <version>1.1.0-SNAPSHOT</version>
    <relativePath>../../pom.xml</relativePath>
  </parent>

  <artifactId>saga-sample-trip</artifactId>
  <name>SagaJDBC sample: trip</name>
  <description>A trip with an outside payment, a refund and an alternate hotel.</description>

  <dependencies>
    <dependency>
      <groupId>io.sagajdbc</groupId>
      <artifactId>saga-jdbc</artifactId>
    </dependency>
    <dependency>
      <groupId>com.h2database</groupId>
      <artifactId>h2</artifactId>
      <scope>runtime</scope>
    </dependency>
    <dependency>
      <groupId>io.sagajdbc</groupId>
      <artifactId>saga-agent</artifactId>
      <scope>test</scope>
    </dependency>
    <dependency>
      <groupId>io.sagajdbc</groupId>
      <artifactId>saga-test-databases</artifactId>
      <scope>test</scope>
    </dependency>
  </dependencies>

  <build>
    <plugins>
      <plugin>
        <artifactId>maven-failsafe-plugin</artifactId>
      </plugin>
    </plugins>
  </build>
</project>
