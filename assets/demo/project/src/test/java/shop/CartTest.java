package shop;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;
import static shop.Catalogue.MUG;
import static shop.Catalogue.NOVEL;

import java.util.List;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Nested;
import org.junit.jupiter.api.Test;

class CartTest {
    private final Cart cart = new Cart();

    @Test
    void startsEmpty() {
        assertTrue(cart.isEmpty());
        assertEquals(Money.ZERO, cart.subtotal());
    }

    @Test
    void mergesRepeatedProducts() {
        cart.add(MUG).add(MUG, 2);
        assertEquals(List.of(new Cart.Line(MUG, 3)), cart.lines());
    }

    @Test
    void rejectsZeroQuantity() {
        assertThrows(IllegalArgumentException.class, () -> cart.add(MUG, 0));
    }

    @Nested
    class WithItems {
        @BeforeEach
        void fill() {
            cart.add(NOVEL).add(MUG, 2);
        }

        @Test
        void sumsPrices() {
            assertEquals(Money.of("24.00"), cart.subtotal());
        }

        @Test
        void sumsWeights() {
            assertEquals(950, cart.grams());
        }

        @Test
        void removesOneAtATime() {
            cart.removeOne(MUG);
            assertEquals(new Cart.Line(MUG, 1), cart.lines().get(1));
        }

        @Test
        void dropsALineWithItsLastItem() {
            cart.removeOne(NOVEL);
            assertEquals(List.of(new Cart.Line(MUG, 2)), cart.lines());
        }
    }
}
