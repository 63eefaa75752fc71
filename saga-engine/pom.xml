<?xml version="1.0" encoding="UTF-8"?>
<project xmlns="http://maven.apache.org/POM/4.0.0" xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance"
         xsi:schemaLocation="http://maven.apache.org/POM/4.0.0 http://maven.apache.org/xsd/maven-4.0.0.xsd">
  <modelVersion>4.0.0</modelVersion>

  <parent>
    <groupId>io.sagajdbc</groupId>
    <artifactId>saga-parent</artifactId>
    <version>1.1.0-SNAPSHOT</version>
  </parent>

  <artifactId>saga-engine</artifactId>
  <name>SagaJDBC saga engine</name>
  <description>The Java API, saga lifecycle, journal, leases, locks and recovery.</description>

  <properties>
    <module.name>io.sagajdbc.engine</module.name>
  </properties>

  <dependencies>
    <dependency>
      <groupId>io.sagajdbc</groupId>
      <artifactId>saga-compensation-generator</artifactId>
    </dependency>
    <dependency>
      <groupId>com.zaxxer</groupId>
      <artifactId>HikariCP</artifactId>
    </dependency>
    <dependency>
      <groupId>com.google.code.gson</groupId>
      <artifactId>gson</artifactId>
    </dependency>
    <dependency>
      <groupId>io.sagajdbc</groupId>
      <artifactId>saga-test-databases</artifactId>
      <scope>test</scope>
    </dependency>
    <dependency>
      <groupId>org.slf4j</groupId>
      <artifactId>slf4j-simple</artifactId>
      <scope>test</scope>
    </dependency>
  </dependencies>
</project>
