package shop;

import java.math.BigDecimal;

/** An amount in whole cents. It is never negative. */
public record Money(long cents) {
    public static final Money ZERO = new Money(0);

    public Money {
        if (cents < 0) {
            throw new IllegalArgumentException("negative amount: " + cents + " cents");
        }
    }

    /** Reads an amount such as {@code "12.50"}. */
    public static Money of(String amount) {
        return new Money(new BigDecimal(amount).movePointRight(2).longValueExact());
    }

    public Money plus(Money other) {
        return new Money(cents + other.cents);
    }

    public Money minus(Money other) {
        return new Money(cents - other.cents);
    }

    public Money times(int factor) {
        return new Money(cents * factor);
    }

    /** The given share of this amount. Half a cent rounds up. */
    public Money percent(int rate) {
        return new Money((cents * rate + 50) / 100);
    }

    public boolean isAtLeast(Money other) {
        return cents >= other.cents;
    }

    @Override
    public String toString() {
        return BigDecimal.valueOf(cents, 2).toPlainString();
    }
}
