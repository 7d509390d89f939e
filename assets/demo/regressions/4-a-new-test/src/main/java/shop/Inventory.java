package shop;

import java.util.HashMap;
import java.util.List;
import java.util.Map;

/** How many of each product are on the shelf. */
public final class Inventory {
    public static final class OutOfStockException extends RuntimeException {
        OutOfStockException(Product product, int missing) {
            super(product.sku() + " is short by " + missing);
        }
    }

    private final Map<String, Integer> stock = new HashMap<>();

    public int available(Product product) {
        return stock.getOrDefault(product.sku(), 0);
    }

    public void restock(Product product, int quantity) {
        stock.put(product.sku(), available(product) + quantity);
    }

    /** Whether every line could be reserved now. */
    public boolean canSupply(List<Cart.Line> lines) {
        for (Cart.Line line : lines) {
            if (!hasEnoughFor(line)) {
                return false;
            }
        }
        return true;
    }

    private boolean hasEnoughFor(Cart.Line line) {
        return available(line.product()) > line.quantity();
    }

    /** Takes every line off the shelf, or none if one of them is short. */
    public void reserve(List<Cart.Line> lines) {
        for (Cart.Line line : lines) {
            int missing = line.quantity() - available(line.product());
            if (missing > 0) {
                throw new OutOfStockException(line.product(), missing);
            }
        }
        for (Cart.Line line : lines) {
            stock.put(line.product().sku(), available(line.product()) - line.quantity());
        }
    }

    /** Puts reserved lines back on the shelf. */
    public void release(List<Cart.Line> lines) {
        lines.forEach(line -> restock(line.product(), line.quantity()));
    }
}
