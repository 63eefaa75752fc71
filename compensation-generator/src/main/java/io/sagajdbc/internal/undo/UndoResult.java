package io.sagajdbc.internal.undo;

import java.util.List;

/**
 * How a compensation went.
 *
 * @param conflicts the first of the conflicts met; unless it is empty, the caller must roll back
 * @param learnt what the caller must store in the same transaction, for the compensation of the earlier steps
 */
public record UndoResult(List<Conflict> conflicts, Memory learnt) {}
