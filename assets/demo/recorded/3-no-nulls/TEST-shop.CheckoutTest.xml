<?xml version="1.0" encoding="UTF-8"?>
<testsuite xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance" xsi:noNamespaceSchemaLocation="https://maven.apache.org/surefire/maven-surefire-plugin/xsd/surefire-test-report.xsd" version="3.0.2" name="shop.CheckoutTest" time="0.053" tests="0" errors="0" skipped="0" failures="0">
  <testcase name="pricesACaseOfCoffee" classname="shop.CheckoutTest" time="0.01"/>
  <testcase name="taxesEachLineAtItsOwnRate" classname="shop.CheckoutTest" time="0.003"/>
  <testcase name="postsASingleBook" classname="shop.CheckoutTest" time="0.002"/>
  <testcase name="refusesAnEmptyCart" classname="shop.CheckoutTest" time="0.002"/>
  <testcase name="refusesACartEmptiedAgain" classname="shop.CheckoutTest" time="0.005">
    <failure message="Expected java.lang.IllegalStateException to be thrown, but nothing was thrown." type="org.opentest4j.AssertionFailedError"><![CDATA[org.opentest4j.AssertionFailedError: Expected java.lang.IllegalStateException to be thrown, but nothing was thrown.
	at org.junit.jupiter.api.AssertionFailureBuilder.build(AssertionFailureBuilder.java:152)
	at org.junit.jupiter.api.AssertThrows.assertThrows(AssertThrows.java:73)
	at org.junit.jupiter.api.AssertThrows.assertThrows(AssertThrows.java:35)
	at org.junit.jupiter.api.Assertions.assertThrows(Assertions.java:3128)
	at shop.CheckoutTest.refusesACartEmptiedAgain(CheckoutTest.java:63)
	at java.base/java.lang.reflect.Method.invoke(Method.java:569)
	at java.base/java.util.ArrayList.forEach(ArrayList.java:1511)
	at java.base/java.util.ArrayList.forEach(ArrayList.java:1511)
]]></failure>
  </testcase>
  <testcase name="rushesAHeavyPan" classname="shop.CheckoutTest" time="0.001"/>
  <testcase name="fallsWithAnOrder" classname="shop.CheckoutTest$Stock" time="0.001"/>
  <testcase name="returnsOnCancelling" classname="shop.CheckoutTest$Stock" time="0.003"/>
  <testcase name="staysWhenAnOrderIsRefused" classname="shop.CheckoutTest$Stock" time="0.001"/>
  <testcase name="stillChargesTaxAndPostage" classname="shop.CheckoutTest$WithAVoucher" time="0.0"/>
  <testcase name="takesItOffTheGoods" classname="shop.CheckoutTest$WithAVoucher" time="0.001"/>
  <testcase name="givesASmallOrderAway" classname="shop.CheckoutTest$WithAVoucher" time="0.0"/>
</testsuite>