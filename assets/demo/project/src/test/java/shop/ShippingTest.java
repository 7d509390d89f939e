package shop;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static shop.Shipping.EXPRESS;
import static shop.Shipping.PICKUP;
import static shop.Shipping.STANDARD;

import org.junit.jupiter.api.Nested;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class ShippingTest {
    private static final Money SMALL_ORDER = Money.of("20.00");

    @Test
    void pickupIsFree() {
        assertEquals(Money.ZERO, PICKUP.cost(SMALL_ORDER, 40_000));
    }

    @Nested
    class Standard {
        @ParameterizedTest
        @CsvSource({"800, 4.90", "2000, 4.90", "2001, 6.40", "3000, 6.40", "4500, 9.40"})
        void chargesByWeight(int grams, Money expected) {
            assertEquals(expected, STANDARD.cost(SMALL_ORDER, grams));
        }

        @Test
        void isFreeFromFifty() {
            assertEquals(Money.ZERO, STANDARD.cost(Money.of("50.00"), 800));
        }

        @Test
        void refusesFreight() {
            assertThrows(IllegalArgumentException.class,
                    () -> STANDARD.cost(SMALL_ORDER, 30_001));
        }
    }

    @Nested
    class Express {
        @Test
        void isNeverFree() {
            assertEquals(Money.of("9.90"), EXPRESS.cost(Money.of("200.00"), 800));
        }

        @Test
        void doublesTheSurcharge() {
            assertEquals(Money.of("15.90"), EXPRESS.cost(SMALL_ORDER, 4_000));
        }
    }
}
