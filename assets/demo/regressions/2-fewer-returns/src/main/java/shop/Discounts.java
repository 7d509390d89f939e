package shop;

import java.util.Locale;
import java.util.Map;

/** Bulk prices and vouchers. */
public final class Discounts {
    /** A fixed amount off any order that reaches the minimum spend. */
    public record Voucher(Money value, Money minimumSpend) {}

    private final Map<String, Voucher> vouchers;

    public Discounts(Map<String, Voucher> vouchers) {
        this.vouchers = Map.copyOf(vouchers);
    }

    /** 5% off a line of five or more, and 10% off a line of twelve or more. */
    public Money bulkSaving(Cart.Line line) {
        if (line.quantity() >= 12) {
            return line.total().percent(10);
        }
        if (line.quantity() >= 5) {
            return line.total().percent(5);
        }
        return Money.ZERO;
    }

    /** What a code takes off the goods. Unknown codes take off nothing. */
    public Money voucherSaving(String code, Money goods) {
        Voucher voucher = vouchers.get(code.strip().toUpperCase(Locale.ROOT));
        boolean applies = voucher != null && goods.isAtLeast(voucher.minimumSpend());
        return applies ? voucher.value() : Money.ZERO;
    }
}
