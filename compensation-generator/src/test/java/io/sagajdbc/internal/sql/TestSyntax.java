package io.sagajdbc.internal.sql;

import io.sagajdbc.internal.dialect.h2.H2Grammar;
import io.sagajdbc.internal.dialect.mysql.MySqlGrammar;
import io.sagajdbc.internal.dialect.postgresql.PostgresGrammar;

/** The grammars, under the names that tables of test cases use. */
enum TestSyntax {
    H2(H2Grammar.INSTANCE.standard(0)),
    POSTGRESQL(PostgresGrammar.INSTANCE.standard(0)),
    MYSQL(MySqlGrammar.MYSQL.standard(80015)),
    MARIADB(MySqlGrammar.MARIADB.standard(110405));

    @SuppressWarnings("ImmutableEnumChecker") // A grammar never changes its features.
    final Syntax standard;

    TestSyntax(Syntax standard) {
        this.standard = standard;
    }
}
