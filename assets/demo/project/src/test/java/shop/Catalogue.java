package shop;

import static shop.Product.Category.BOOKS;
import static shop.Product.Category.GROCERIES;
import static shop.Product.Category.HOMEWARE;

import java.util.Map;

/** The products and vouchers that the tests share. */
final class Catalogue {
    static final Product NOVEL = new Product("NOVEL", Money.of("12.00"), 350, BOOKS);
    static final Product COFFEE = new Product("COFFEE", Money.of("8.50"), 500, GROCERIES);
    static final Product MUG = new Product("MUG", Money.of("6.00"), 300, HOMEWARE);
    static final Product PAN = new Product("PAN", Money.of("45.00"), 2_600, HOMEWARE);

    static final Discounts DISCOUNTS = new Discounts(Map.of(
            "WELCOME", new Discounts.Voucher(Money.of("5.00"), Money.of("20.00")),
            "GIFT25", new Discounts.Voucher(Money.of("25.00"), Money.ZERO)));

    private Catalogue() {}
}
