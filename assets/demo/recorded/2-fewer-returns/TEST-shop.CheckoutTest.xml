<?xml version="1.0" encoding="UTF-8"?>
<testsuite xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance" xsi:noNamespaceSchemaLocation="https://maven.apache.org/surefire/maven-surefire-plugin/xsd/surefire-test-report.xsd" version="3.0.2" name="shop.CheckoutTest" time="0.044" tests="0" errors="0" skipped="0" failures="0">
  <testcase name="pricesACaseOfCoffee" classname="shop.CheckoutTest" time="0.008"/>
  <testcase name="taxesEachLineAtItsOwnRate" classname="shop.CheckoutTest" time="0.0"/>
  <testcase name="postsASingleBook" classname="shop.CheckoutTest" time="0.0"/>
  <testcase name="refusesAnEmptyCart" classname="shop.CheckoutTest" time="0.001"/>
  <testcase name="refusesACartEmptiedAgain" classname="shop.CheckoutTest" time="0.001"/>
  <testcase name="rushesAHeavyPan" classname="shop.CheckoutTest" time="0.001"/>
  <testcase name="fallsWithAnOrder" classname="shop.CheckoutTest$Stock" time="0.0"/>
  <testcase name="returnsOnCancelling" classname="shop.CheckoutTest$Stock" time="0.001"/>
  <testcase name="staysWhenAnOrderIsRefused" classname="shop.CheckoutTest$Stock" time="0.002"/>
  <testcase name="stillChargesTaxAndPostage" classname="shop.CheckoutTest$WithAVoucher" time="0.009">
    <error message="negative amount: -1300 cents" type="java.lang.IllegalArgumentException"><![CDATA[java.lang.IllegalArgumentException: negative amount: -1300 cents
	at shop.Money.<init>(Money.java:11)
	at shop.Money.minus(Money.java:25)
	at shop.Checkout.quote(Checkout.java:48)
	at shop.Checkout.place(Checkout.java:29)
	at shop.CheckoutTest$WithAVoucher.stillChargesTaxAndPostage(CheckoutTest.java:82)
	at java.base/java.lang.reflect.Method.invoke(Method.java:569)
	at java.base/java.util.ArrayList.forEach(ArrayList.java:1511)
	at java.base/java.util.ArrayList.forEach(ArrayList.java:1511)
	at java.base/java.util.ArrayList.forEach(ArrayList.java:1511)
]]></error>
  </testcase>
  <testcase name="takesItOffTheGoods" classname="shop.CheckoutTest$WithAVoucher" time="0.001"/>
  <testcase name="givesASmallOrderAway" classname="shop.CheckoutTest$WithAVoucher" time="0.001">
    <error message="negative amount: -1300 cents" type="java.lang.IllegalArgumentException"><![CDATA[java.lang.IllegalArgumentException: negative amount: -1300 cents
	at shop.Money.<init>(Money.java:11)
	at shop.Money.minus(Money.java:25)
	at shop.Checkout.quote(Checkout.java:48)
	at shop.Checkout.place(Checkout.java:29)
	at shop.CheckoutTest$WithAVoucher.givesASmallOrderAway(CheckoutTest.java:76)
	at java.base/java.lang.reflect.Method.invoke(Method.java:569)
	at java.base/java.util.ArrayList.forEach(ArrayList.java:1511)
	at java.base/java.util.ArrayList.forEach(ArrayList.java:1511)
	at java.base/java.util.ArrayList.forEach(ArrayList.java:1511)
]]></error>
  </testcase>
</testsuite>