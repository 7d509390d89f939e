package shop;

/** The ways in which an order can reach the customer. */
public enum Shipping {
    PICKUP {
        @Override
        public Money cost(Money goods, int grams) {
            return Money.ZERO;
        }
    },
    STANDARD {
        @Override
        public Money cost(Money goods, int grams) {
            Money base = goods.isAtLeast(FREE_FROM) ? Money.ZERO : STANDARD_FEE;
            return base.plus(weightSurcharge(grams));
        }
    },
    EXPRESS {
        @Override
        public Money cost(Money goods, int grams) {
            return EXPRESS_FEE.plus(weightSurcharge(grams).times(2));
        }
    };

    private static final Money STANDARD_FEE = Money.of("4.90");
    private static final Money EXPRESS_FEE = Money.of("9.90");
    private static final Money FREE_FROM = Money.of("50.00");
    private static final Money PER_KILO = Money.of("1.50");
    private static final int INCLUDED_GRAMS = 2_000;
    private static final int MAX_GRAMS = 30_000;

    public abstract Money cost(Money goods, int grams);

    /** The first two kilos are included. Each kilo begun after that is charged. */
    static Money weightSurcharge(int grams) {
        if (grams > MAX_GRAMS) {
            throw new IllegalArgumentException("too heavy to post: " + grams + " g");
        }
        if (grams <= INCLUDED_GRAMS) {
            return Money.ZERO;
        }
        int excess = grams - INCLUDED_GRAMS;
        int kilos = excess / 1_000 + 1;
        return PER_KILO.times(kilos);
    }
}
