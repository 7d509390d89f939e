package shop;

/** Sales tax, by the kind of product. */
public final class Tax {
    private Tax() {}

    public static Money on(Money net, Product.Category category) {
        return net.percent(rate(category));
    }

    private static int rate(Product.Category category) {
        return switch (category) {
            case BOOKS -> 0;
            case GROCERIES -> 7;
            case HOMEWARE -> 20;
        };
    }
}
