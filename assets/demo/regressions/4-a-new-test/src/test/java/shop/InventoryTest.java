package shop;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;
import static shop.Catalogue.MUG;
import static shop.Catalogue.NOVEL;
import static shop.Catalogue.PAN;

import java.util.List;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import shop.Cart.Line;
import shop.Inventory.OutOfStockException;

class InventoryTest {
    private final Inventory inventory = new Inventory();

    @BeforeEach
    void stockShelves() {
        inventory.restock(MUG, 5);
        inventory.restock(NOVEL, 2);
    }

    @Test
    void hasNoneOfAnUnknownProduct() {
        assertEquals(0, inventory.available(PAN));
    }

    @Test
    void addsDeliveriesUp() {
        inventory.restock(MUG, 10);
        assertEquals(15, inventory.available(MUG));
    }

    @Test
    void reservesFromTheShelf() {
        inventory.reserve(List.of(new Line(MUG, 3)));
        assertEquals(2, inventory.available(MUG));
    }

    @Test
    void sellsTheLastItem() {
        inventory.reserve(List.of(new Line(NOVEL, 2)));
        assertEquals(0, inventory.available(NOVEL));
    }

    @Test
    void canSupplyAllThatItHas() {
        assertTrue(inventory.canSupply(List.of(new Line(MUG, 1), new Line(NOVEL, 2))));
    }

    @Test
    void saysWhatIsMissing() {
        var refusal = assertThrows(OutOfStockException.class,
                () -> inventory.reserve(List.of(new Line(MUG, 8))));
        assertEquals("MUG is short by 3", refusal.getMessage());
    }

    @Test
    void reservesAllOrNothing() {
        var lines = List.of(new Line(MUG, 1), new Line(NOVEL, 3));
        assertThrows(OutOfStockException.class, () -> inventory.reserve(lines));
        assertEquals(5, inventory.available(MUG));
    }
}
