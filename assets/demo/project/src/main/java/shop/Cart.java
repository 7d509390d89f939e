package shop;

import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;

/** What a customer means to buy, in the order in which it was first added. */
public final class Cart {
    /** One product, and how many of it. */
    public record Line(Product product, int quantity) {
        public Money total() {
            return product.price().times(quantity);
        }

        public int grams() {
            return product.grams() * quantity;
        }
    }

    private final Map<Product, Integer> quantities = new LinkedHashMap<>();

    public Cart add(Product product) {
        return add(product, 1);
    }

    public Cart add(Product product, int quantity) {
        if (quantity < 1) {
            throw new IllegalArgumentException("quantity must be at least 1");
        }
        quantities.merge(product, quantity, Integer::sum);
        return this;
    }

    /** Takes one item out. The line goes with its last item. */
    public void removeOne(Product product) {
        quantities.computeIfPresent(product, (key, n) -> n > 1 ? n - 1 : null);
    }

    public boolean isEmpty() {
        return quantities.isEmpty();
    }

    public List<Line> lines() {
        return quantities.entrySet().stream()
                .map(entry -> new Line(entry.getKey(), entry.getValue()))
                .toList();
    }

    public Money subtotal() {
        return lines().stream().map(Line::total).reduce(Money.ZERO, Money::plus);
    }

    public int grams() {
        return lines().stream().mapToInt(Line::grams).sum();
    }
}
