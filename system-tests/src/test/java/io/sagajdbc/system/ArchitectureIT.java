package io.sagajdbc.system;

import static com.tngtech.archunit.lang.syntax.ArchRuleDefinition.noClasses;
import static org.assertj.core.api.Assertions.assertThat;

import com.tngtech.archunit.core.domain.JavaClass;
import com.tngtech.archunit.core.domain.JavaClasses;
import com.tngtech.archunit.core.domain.JavaCodeUnit;
import com.tngtech.archunit.core.domain.JavaMember;
import com.tngtech.archunit.core.domain.JavaModifier;
import com.tngtech.archunit.core.domain.JavaType;
import com.tngtech.archunit.core.importer.ClassFileImporter;
import io.sagajdbc.internal.journal.HeaderTable;
import io.sagajdbc.internal.journal.JournalSql;
import io.sagajdbc.internal.lifecycle.ListenerRegistry;
import io.sagajdbc.internal.runtime.SagaRuntime;
import io.sagajdbc.internal.testjvm.Built;
import java.lang.reflect.Field;
import java.lang.reflect.Modifier;
import java.nio.file.Files;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Predicate;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

/** Holds the direction of the modules and the boundary of the public API. */
class ArchitectureIT {
    /** The modules of the driver, lowest first. Each may use only those before it. */
    private static final List<String> DRIVER = List.of("compensation-generator", "saga-engine", "proxy-driver");

    private static final Set<String> NOT_PRODUCT = Set.of("test-databases", "system-tests", "benchmarks");

    /** The driver's modules, then every other one of the product. Those may use the driver. */
    private static final List<String> MODULES = Stream.concat(
                    DRIVER.stream(),
                    Stream.of(Built.root().toFile().list())
                            .filter(folder -> Files.isDirectory(Built.root().resolve(folder + "/src/main/java"))
                                    && !NOT_PRODUCT.contains(folder)))
            .distinct()
            .toList();

    private static final Set<String> PUBLIC_PACKAGES = Set.of(
            "io.sagajdbc", "io.sagajdbc.jdbc", "io.sagajdbc.spring", "io.sagajdbc.micrometer", "io.sagajdbc.junit");
    private static final List<String> RELOCATED =
            List.of("net.sf.jsqlparser", "com.zaxxer", "com.google.gson", "org.slf4j", "net.bytebuddy");
    /** The engine's packages, lowest first. Each may use only those before it. The last two are what the agent links to. */
    private static final List<String> ENGINE_LAYERS = Stream.of(
                    "support",
                    "settings",
                    "model",
                    "connection",
                    "journal",
                    "lock",
                    "lifecycle",
                    "compensation",
                    "execution",
                    "workflow",
                    "recovery",
                    "runtime",
                    "database",
                    "engine")
            .map(name -> "io.sagajdbc.internal." + name)
            .toList();

    private static final JavaClasses PRODUCT = new ClassFileImporter()
            .importPaths(MODULES.stream()
                    .map(module -> Built.root().resolve(module + "/target/classes"))
                    .toList());

    @Test
    void modulesDependOnlyDownwards() {
        List<String> violations = PRODUCT.stream()
                .flatMap(type -> type.getDirectDependenciesFromSelf().stream())
                .filter(use -> !mayUse(moduleOf(use.getOriginClass()), moduleOf(use.getTargetClass())))
                .map(use -> use.getDescription())
                .toList();

        assertThat(violations).isEmpty();
    }

    private static boolean mayUse(int origin, int target) {
        boolean starterUsesMeters =
                origin == MODULES.indexOf("spring-boot-starter") && target == MODULES.indexOf("micrometer");
        return target == origin || target < Math.min(origin, DRIVER.size()) || starterUsesMeters;
    }

    private static Stream<JavaClass> engineInternals() {
        return PRODUCT.stream().filter(type -> isInternal(type) && moduleOf(type) == MODULES.indexOf("saga-engine"));
    }

    @Test
    void theEnginesPackagesDependOnlyDownwardsAndSoFormNoCycle() {
        assertThat(engineInternals().map(JavaClass::getPackageName).distinct())
                .containsExactlyInAnyOrderElementsOf(ENGINE_LAYERS);
        assertThat(engineInternals()
                        .flatMap(type -> type.getDirectDependenciesFromSelf().stream())
                        .filter(use -> ENGINE_LAYERS.indexOf(
                                        use.getTargetClass().getPackageName())
                                > ENGINE_LAYERS.indexOf(use.getOriginClass().getPackageName()))
                        .map(use -> use.getDescription()))
                .isEmpty();
    }

    @Test
    void onlyTheJournalAndTheLocksWriteSqlForTheSideTables() {
        assertThat(PRODUCT.get(JournalSql.class).getDirectDependenciesToSelf().stream()
                        .map(use -> use.getOriginClass().getPackageName())
                        .distinct())
                .containsExactlyInAnyOrder("io.sagajdbc.internal.journal", "io.sagajdbc.internal.lock");
    }

    @Test
    void onlyTheStateMachineChangesAStateOrTellsTheListeners() {
        assertThat(callersOf(HeaderTable.class, "change")).containsExactly("PendingTransition");
        assertThat(callersOf(ListenerRegistry.class, "tell")).containsExactly("SagaStateMachine");
    }

    private static Stream<String> callersOf(Class<?> type, String method) {
        return PRODUCT.get(type).getMethodCallsToSelf().stream()
                .filter(call -> call.getName().equals(method))
                .map(call -> call.getOriginOwner().getSimpleName())
                .distinct();
    }

    /** Constants are of types that cannot change. What is left is of the whole JVM by nature, or is the default runtime. */
    @Test
    void theEngineKeepsItsStateInARuntime() throws ReflectiveOperationException {
        List<String> stateful = new ArrayList<>();
        for (JavaClass type : engineInternals().toList()) {
            for (Field field : type.reflect().getDeclaredFields()) {
                field.setAccessible(true);
                if (Modifier.isStatic(field.getModifiers())
                        && !field.isSynthetic()
                        && (!Modifier.isFinal(field.getModifiers()) || canChange(field.get(null)))) {
                    stateful.add(type.getSimpleName() + "." + field.getName());
                }
            }
        }
        assertThat(stateful)
                .containsExactlyInAnyOrder(
                        "Ids.COUNTER", "Settings.DEFAULTS", "SagaMethod.BEGUN", "SagaRuntime.DEFAULT");
    }

    private static boolean canChange(Object value) {
        return value instanceof ThreadLocal
                || value instanceof SagaRuntime
                || value.getClass()
                        .getName()
                        .matches("java\\.util\\.(concurrent\\..*|.*(HashMap|HashSet|ArrayList|Synchronized.*))");
    }

    @Test
    void noTwoClassesShareASimpleName() {
        assertThat(PRODUCT.stream()
                        .filter(JavaClass::isTopLevelClass)
                        .map(JavaClass::getSimpleName)
                        .filter(name -> !name.equals("package-info")))
                .doesNotHaveDuplicates();
    }

    @Test
    void noPackageIsSplitBetweenModules() {
        Map<String, Set<Integer>> modulesByPackage = PRODUCT.stream()
                .collect(Collectors.groupingBy(
                        JavaClass::getPackageName, Collectors.mapping(ArchitectureIT::moduleOf, Collectors.toSet())));

        assertThat(modulesByPackage)
                .allSatisfy((name, modules) -> assertThat(modules).as(name).hasSize(1));
    }

    @Test
    void theProductNeedsNoVendorDriverAndNoTestSupport() {
        noClasses()
                .should()
                .dependOnClassesThat()
                .resideInAnyPackage(
                        "org.h2..",
                        "org.postgresql..",
                        "com.mysql..",
                        "org.mariadb..",
                        "io.sagajdbc.internal.testdb",
                        "io.sagajdbc.internal.testjvm")
                .check(PRODUCT);
    }

    @Test
    void everyPackageIsInternalOrAKnownPublicOne() {
        assertThat(PRODUCT.stream()
                        .filter(type -> !isInternal(type))
                        .map(JavaClass::getPackageName)
                        .distinct())
                .isSubsetOf(PUBLIC_PACKAGES);
    }

    @Test
    void thePublicApiShowsNoInternalType() {
        assertThat(leaks(type -> !isInternal(type), type -> isInternal(type) || isRelocated(type)))
                .isEmpty();
    }

    /** Under the agent, one module may come from a jar with relocated libraries and the next from a jar without. */
    @Test
    void noRelocatedTypeCrossesFromOneModuleToAnother() {
        List<String> crossings = PRODUCT.stream()
                .flatMap(type -> type.getMembers().stream())
                .filter(member -> signatureOf(member).anyMatch(ArchitectureIT::isRelocated))
                .filter(member -> member.getAccessesToSelf().stream()
                        .anyMatch(access -> moduleOf(access.getOriginOwner()) != moduleOf(member.getOwner())))
                .map(JavaMember::getFullName)
                .toList();

        assertThat(crossings).isEmpty();
    }

    private static List<String> leaks(Predicate<JavaClass> among, Predicate<JavaClass> hidden) {
        List<String> leaks = new ArrayList<>();
        for (JavaClass type :
                PRODUCT.stream().filter(among).filter(ArchitectureIT::isVisible).toList()) {
            Stream<JavaType> supertypes = Stream.concat(type.getSuperclass().stream(), type.getInterfaces().stream());
            if (supertypes
                    .flatMap(parent -> parent.getAllInvolvedRawTypes().stream())
                    .anyMatch(hidden)) {
                leaks.add(type.getName());
            }
            type.getMembers().stream()
                    .filter(member -> isVisible(member.getModifiers())
                            && signatureOf(member).anyMatch(hidden))
                    .forEach(member -> leaks.add(member.getFullName()));
        }
        return leaks;
    }

    private static Stream<JavaClass> signatureOf(JavaMember member) {
        List<JavaClass> thrown = member instanceof JavaCodeUnit code ? code.getExceptionTypes() : List.of();
        return Stream.concat(member.getAllInvolvedRawTypes().stream(), thrown.stream());
    }

    private static boolean isVisible(JavaClass type) {
        return isVisible(type.getModifiers())
                && type.getEnclosingClass().map(ArchitectureIT::isVisible).orElse(true);
    }

    private static boolean isVisible(Set<JavaModifier> modifiers) {
        return modifiers.contains(JavaModifier.PUBLIC) || modifiers.contains(JavaModifier.PROTECTED);
    }

    private static boolean isInternal(JavaClass type) {
        return type.getName().startsWith("io.sagajdbc.internal.");
    }

    private static boolean isRelocated(JavaClass type) {
        return RELOCATED.stream().anyMatch(type.getName()::startsWith);
    }

    /** The index in {@link #MODULES} of the class's module, or -1 for a class from elsewhere. */
    private static int moduleOf(JavaClass type) {
        String source = type.getSource().map(found -> found.getUri().toString()).orElse("");
        return IntStream.range(0, MODULES.size())
                .filter(module -> source.contains("/" + MODULES.get(module) + "/target/"))
                .findFirst()
                .orElse(-1);
    }
}
