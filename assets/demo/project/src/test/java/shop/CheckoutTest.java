package shop;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static shop.Catalogue.COFFEE;
import static shop.Catalogue.DISCOUNTS;
import static shop.Catalogue.MUG;
import static shop.Catalogue.NOVEL;
import static shop.Catalogue.PAN;
import static shop.Shipping.EXPRESS;
import static shop.Shipping.PICKUP;
import static shop.Shipping.STANDARD;

import java.util.List;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Nested;
import org.junit.jupiter.api.Test;
import shop.Checkout.Order;

/** Whole orders, from the cart to the shelf. */
class CheckoutTest {
    private final Inventory inventory = new Inventory();
    private final Checkout checkout = new Checkout(inventory, DISCOUNTS);
    private final Cart cart = new Cart();

    @BeforeEach
    void stockShelves() {
        List.of(NOVEL, COFFEE, MUG, PAN).forEach(item -> inventory.restock(item, 20));
    }

    @Test
    void postsASingleBook() {
        Order order = checkout.place(cart.add(NOVEL), STANDARD);
        assertEquals(Money.of("16.90"), order.total());
    }

    @Test
    void taxesEachLineAtItsOwnRate() {
        Order order = checkout.place(cart.add(NOVEL).add(COFFEE).add(MUG), PICKUP);
        assertEquals(Money.of("1.80"), order.tax());
    }

    @Test
    void pricesACaseOfCoffee() {
        Order order = checkout.place(cart.add(COFFEE, 12), STANDARD);
        assertEquals(Money.of("104.23"), order.total());
    }

    @Test
    void rushesAHeavyPan() {
        Order order = checkout.place(cart.add(PAN), EXPRESS);
        assertEquals(Money.of("66.90"), order.total());
    }

    @Test
    void refusesAnEmptyCart() {
        assertThrows(IllegalStateException.class, () -> checkout.place(cart, PICKUP));
    }

    @Test
    void refusesACartEmptiedAgain() {
        cart.add(MUG).removeOne(MUG);
        assertThrows(IllegalStateException.class, () -> checkout.place(cart, STANDARD));
    }

    @Nested
    class WithAVoucher {
        @Test
        void takesItOffTheGoods() {
            Order order = checkout.place(cart.add(NOVEL, 2), PICKUP, "WELCOME");
            assertEquals(Money.of("19.00"), order.total());
        }

        @Test
        void givesASmallOrderAway() {
            Order order = checkout.place(cart.add(NOVEL), PICKUP, "GIFT25");
            assertEquals(Money.ZERO, order.total());
        }

        @Test
        void stillChargesTaxAndPostage() {
            Order order = checkout.place(cart.add(MUG, 2), STANDARD, "GIFT25");
            assertEquals(Money.of("7.30"), order.total());
        }
    }

    @Nested
    class Stock {
        @Test
        void fallsWithAnOrder() {
            checkout.place(cart.add(MUG, 3), PICKUP);
            assertEquals(17, inventory.available(MUG));
        }

        @Test
        void returnsOnCancelling() {
            checkout.cancel(checkout.place(cart.add(MUG, 3), PICKUP));
            assertEquals(20, inventory.available(MUG));
        }

        @Test
        void staysWhenAnOrderIsRefused() {
            cart.add(NOVEL).add(MUG, 21);
            assertThrows(Inventory.OutOfStockException.class,
                    () -> checkout.place(cart, PICKUP));
            assertEquals(20, inventory.available(NOVEL));
        }
    }
}
