package shop;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertThrows;

import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class MoneyTest {
    @Test
    void readsDecimals() {
        assertEquals(1250, Money.of("12.5").cents());
    }

    @Test
    void printsTwoDecimals() {
        assertEquals("3.05", new Money(305).toString());
    }

    @Test
    void addsAndSubtracts() {
        assertEquals(new Money(550), new Money(400).plus(new Money(150)));
        assertEquals(new Money(250), new Money(400).minus(new Money(150)));
    }

    @Test
    void neverGoesNegative() {
        assertThrows(IllegalArgumentException.class, () -> new Money(-1));
    }

    @ParameterizedTest
    @CsvSource({"1000, 20, 200", "149, 1, 1", "150, 1, 2"})
    void roundsHalfACentUp(long cents, int rate, long expected) {
        assertEquals(expected, new Money(cents).percent(rate).cents());
    }
}
