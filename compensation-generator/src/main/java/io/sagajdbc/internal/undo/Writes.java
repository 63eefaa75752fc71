package io.sagajdbc.internal.undo;

import io.sagajdbc.internal.change.RandomAccessSpool;
import java.nio.charset.StandardCharsets;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Predicate;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** A numbered list of writes that may be larger than the heap. */
final class Writes implements AutoCloseable {
    private final RandomAccessSpool records = new RandomAccessSpool();
    private final RandomAccessSpool positions = new RandomAccessSpool();
    private final List<RowWrite.Signature> signatures = new ArrayList<>();
    private final Map<RowWrite.Signature, Integer> signatureNumbers = new HashMap<>();
    private final IntStream.Builder signatureOfWrite = IntStream.builder();
    private final BitSet cancelled = new BitSet();
    private int @Nullable [] signatureIndex;
    private int size;

    /** Receives a write and its number. */
    interface Visitor {
        void visit(int index, RowWrite write) throws SQLException;
    }

    /** Adds a write. All are added before any {@link #rank} is asked for. */
    void add(RowWrite write) throws SQLException {
        int signature = signatureNumbers.computeIfAbsent(write.signature(), added -> {
            signatures.add(added);
            return signatures.size() - 1;
        });
        signatureOfWrite.add(signature);
        positions.writePosition(records.size());
        records.writeNumber(signature);
        records.writeNumber(write.change());
        String address = write.address();
        records.writeValue(address == null ? null : address.getBytes(StandardCharsets.US_ASCII));
        for (int column = 0; column < write.table().width(); column++) {
            records.writeValue(write.from().get(column));
            records.writeValue(write.to().get(column));
        }
        size++;
    }

    RowWrite get(int index) throws SQLException {
        RandomAccessSpool.Cursor in = records.from(positions.readPosition(index));
        RowWrite.Signature signature = signatures.get(in.readNumber());
        int change = in.readNumber();
        byte[] addressBytes = in.readValue();
        String address = addressBytes == null ? null : new String(addressBytes, StandardCharsets.US_ASCII);
        UndoTable table = signature.table();
        RowValues from = table.emptyRow();
        RowValues to = table.emptyRow();
        for (int column = 0; column < table.width(); column++) {
            from.set(column, in.readValue());
            to.set(column, in.readValue());
        }
        return new RowWrite(
                table, change, signature.kind(), from, to, signature.assigned(), address, signature.doubtful());
    }

    int size() {
        return size;
    }

    /** Takes a write out of the list. The others keep their numbers. */
    void cancel(int index) {
        cancelled.set(index);
    }

    boolean isCancelled(int index) {
        return cancelled.get(index);
    }

    /** Visits the writes, other than cancelled ones, whose signature passes a test. */
    void forEach(Predicate<RowWrite.Signature> test, Visitor visitor) throws SQLException {
        BitSet wanted = new BitSet();
        for (int i = 0; i < signatures.size(); i++) {
            wanted.set(i, test.test(signatures.get(i)));
        }
        for (int index = 0; index < size; index++) {
            if (wanted.get(signatureIndex()[index]) && !cancelled.get(index)) {
                visitor.visit(index, get(index));
            }
        }
    }

    UndoTable table(int index) {
        return signatures.get(signatureIndex()[index]).table();
    }

    List<UndoTable> tables() {
        return signatures.stream().map(RowWrite.Signature::table).distinct().toList();
    }

    /** Whether any write to a table is not of the given kind. */
    boolean hasOtherThan(UndoTable table, Kind kind) {
        return signatures.stream().anyMatch(signature -> signature.table().equals(table) && signature.kind() != kind);
    }

    /** Returns a number below {@link #ranks} that sorts writes by kind, and keeps those of one signature together. */
    int rank(int index) {
        int signature = signatureIndex()[index];
        return signatures.get(signature).kind().compareTo(Kind.DELETE) * signatures.size() + signature;
    }

    int ranks() {
        return Kind.values().length * signatures.size();
    }

    private int[] signatureIndex() {
        if (signatureIndex == null) {
            signatureIndex = signatureOfWrite.build().toArray();
        }
        return signatureIndex;
    }

    @Override
    public void close() {
        records.close();
        positions.close();
    }
}
