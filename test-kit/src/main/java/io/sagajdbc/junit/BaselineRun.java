package io.sagajdbc.junit;

import io.sagajdbc.SagaState;
import java.util.List;
import java.util.Map;

/** What the undisturbed run found out, for the runs that crash. Empty if it failed. */
final class BaselineRun {
    List<String> places = List.of();
    SagaState outcome = SagaState.COMPLETED;
    Map<String, String> rowCounts = Map.of();
}
