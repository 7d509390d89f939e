package shop;

/** Something the shop sells. The price is before tax. */
public record Product(String sku, Money price, int grams, Category category) {
    public enum Category { BOOKS, GROCERIES, HOMEWARE }

    public Product {
        if (sku.isBlank()) {
            throw new IllegalArgumentException("a product needs a SKU");
        }
    }
}
