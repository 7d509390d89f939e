package shop;

import java.util.List;

/** Prices a cart and turns it into an order. */
public final class Checkout {
    public record Order(List<Cart.Line> lines, Money goods, Money tax, Money postage) {
        public Money total() {
            return goods.plus(tax).plus(postage);
        }
    }

    private final Inventory inventory;
    private final Discounts discounts;

    public Checkout(Inventory inventory, Discounts discounts) {
        this.inventory = inventory;
        this.discounts = discounts;
    }

    public Order place(Cart cart, Shipping shipping) {
        return place(cart, shipping, "");
    }

    public Order place(Cart cart, Shipping shipping, String voucherCode) {
        if (cart.isEmpty()) {
            throw new IllegalStateException("the cart is empty");
        }
        Order order = quote(cart, shipping, voucherCode);
        inventory.reserve(order.lines());
        return order;
    }

    public void cancel(Order order) {
        inventory.release(order.lines());
    }

    /** A voucher counts as payment, so it changes neither tax nor postage. */
    public Order quote(Cart cart, Shipping shipping, String voucherCode) {
        Money goods = Money.ZERO;
        Money tax = Money.ZERO;
        for (Cart.Line line : cart.lines()) {
            Money net = line.total().minus(discounts.bulkSaving(line));
            goods = goods.plus(net);
            tax = tax.plus(Tax.on(net, line.product().category()));
        }
        Money postage = shipping.cost(goods, cart.grams());
        Money due = goods.minus(discounts.voucherSaving(voucherCode, goods));
        return new Order(cart.lines(), due, tax, postage);
    }
}
