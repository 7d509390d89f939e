package shop;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static shop.Catalogue.DISCOUNTS;
import static shop.Catalogue.MUG;

import org.junit.jupiter.api.Nested;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class DiscountsTest {
    @ParameterizedTest
    @CsvSource({"4, 0.00", "5, 1.50", "11, 3.30", "12, 7.20"})
    void bulkSavingGrowsInSteps(int quantity, Money expected) {
        assertEquals(expected, DISCOUNTS.bulkSaving(new Cart.Line(MUG, quantity)));
    }

    @Nested
    class Vouchers {
        @Test
        void applyFromTheMinimumSpend() {
            assertEquals(Money.of("5.00"), saving("WELCOME", "20.00"));
        }

        @Test
        void doNothingBelowIt() {
            assertEquals(Money.ZERO, saving("WELCOME", "19.99"));
        }

        @Test
        void ignoreCaseAndSpaces() {
            assertEquals(Money.of("5.00"), saving(" welcome ", "30.00"));
        }

        @Test
        void mustBeKnown() {
            assertEquals(Money.ZERO, saving("EXPIRED", "30.00"));
        }

        private Money saving(String code, String goods) {
            return DISCOUNTS.voucherSaving(code, Money.of(goods));
        }
    }
}
