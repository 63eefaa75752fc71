package io.sagajdbc.jdbc;

import io.sagajdbc.internal.SqlStates;
import io.sagajdbc.internal.jdbc.connect.Databases;
import io.sagajdbc.internal.jdbc.connect.SagaUrl;
import io.sagajdbc.internal.jdbc.connect.VendorDrivers;
import io.sagajdbc.internal.runtime.SagaRuntime;
import io.sagajdbc.internal.settings.Setting;
import java.sql.Connection;
import java.sql.Driver;
import java.sql.DriverManager;
import java.sql.DriverPropertyInfo;
import java.sql.SQLException;
import java.util.Properties;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * The driver for {@code jdbc:saga:} URLs, such as {@code jdbc:saga:postgresql://localhost/shop}. It registers itself,
 * and needs the database's own driver on the class path. Settings named {@code saga.*} in the URL or the properties
 * are its own; all else goes to that driver.
 */
public final class SagaDriver implements Driver {
    private static final int MAJOR_VERSION = 1;
    private static final int MINOR_VERSION = 0;

    static {
        try {
            DriverManager.registerDriver(new SagaDriver());
        } catch (SQLException e) {
            throw new ExceptionInInitializerError(e);
        }
    }

    /** Creates a driver, for pools and frameworks that do so by class name. */
    public SagaDriver() {}

    @Override
    public @Nullable Connection connect(String url, @Nullable Properties info) throws SQLException {
        return acceptsURL(url) ? Databases.connect(SagaRuntime.getDefault(), SagaUrl.parse(url, info)) : null;
    }

    @Override
    public boolean acceptsURL(@Nullable String url) throws SQLException {
        if (url == null) {
            throw SqlStates.misuse("The URL is null.");
        }
        return SagaUrl.accepts(url);
    }

    @Override
    public DriverPropertyInfo[] getPropertyInfo(String url, @Nullable Properties info) throws SQLException {
        if (!acceptsURL(url)) {
            return new DriverPropertyInfo[0];
        }
        SagaUrl parsed = SagaUrl.parse(url, info);
        Driver vendor = VendorDrivers.find(parsed.vendorUrl());
        Stream<DriverPropertyInfo> own = Stream.of(Setting.values())
                .map(setting -> new DriverPropertyInfo(
                        setting.key(), parsed.settings().getOrDefault(setting.key(), setting.fallback())));
        return Stream.concat(Stream.of(vendor.getPropertyInfo(parsed.vendorUrl(), parsed.vendorProperties())), own)
                .toArray(DriverPropertyInfo[]::new);
    }

    @Override
    public int getMajorVersion() {
        return MAJOR_VERSION;
    }

    @Override
    public int getMinorVersion() {
        return MINOR_VERSION;
    }

    /** Returns false, since that depends on the database's own driver. */
    @Override
    public boolean jdbcCompliant() {
        return false;
    }

    @Override
    public java.util.logging.Logger getParentLogger() {
        return java.util.logging.Logger.getLogger("io.sagajdbc");
    }
}
