package shop;

import static org.junit.jupiter.api.Assertions.assertEquals;

import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class TaxTest {
    @ParameterizedTest
    @CsvSource({"BOOKS, 0.00", "GROCERIES, 0.70", "HOMEWARE, 2.00"})
    void dependsOnTheCategory(Product.Category category, Money expected) {
        assertEquals(expected, Tax.on(Money.of("10.00"), category));
    }
}
