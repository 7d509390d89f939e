package java.simfl.record;

import java.util.Arrays;

/** Which calls an earlier run of a long test has kept, by their numbers. */
final class Focus {
    /** How many calls had been made at the failure, or 0 if there was no earlier run. */
    final long end;
    /** The callers that lie far before that, sorted. */
    private final long[] callers;

    Focus(long end, long[] callers) {
        this.end = end;
        this.callers = callers;
    }

    static Focus parse(String text) {
        long[] numbers = Arrays.stream(text.split(",")).filter(part -> !part.isEmpty()).mapToLong(Long::parseLong).toArray();
        return numbers.length == 0 ? new Focus(0, numbers) : new Focus(numbers[0], Arrays.copyOfRange(numbers, 1, numbers.length));
    }

    boolean hasCaller(long number) {
        return callers.length > 0 && Arrays.binarySearch(callers, number) >= 0;
    }

    @Override
    public String toString() {
        StringBuilder text = new StringBuilder().append(end);
        for (long caller : callers) {
            text.append(',').append(caller);
        }
        return text.toString();
    }
}
