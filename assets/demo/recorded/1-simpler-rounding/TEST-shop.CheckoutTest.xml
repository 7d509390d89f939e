<?xml version="1.0" encoding="UTF-8"?>
<testsuite xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance" xsi:noNamespaceSchemaLocation="https://maven.apache.org/surefire/maven-surefire-plugin/xsd/surefire-test-report.xsd" version="3.0.2" name="shop.CheckoutTest" time="0.185" tests="0" errors="0" skipped="0" failures="0">
  <testcase name="pricesACaseOfCoffee" classname="shop.CheckoutTest" time="0.044">
    <failure message="expected: &lt;104.23&gt; but was: &lt;105.73&gt;" type="org.opentest4j.AssertionFailedError"><![CDATA[org.opentest4j.AssertionFailedError: expected: <104.23> but was: <105.73>
	at org.junit.jupiter.api.AssertionFailureBuilder.build(AssertionFailureBuilder.java:151)
	at org.junit.jupiter.api.AssertionFailureBuilder.buildAndThrow(AssertionFailureBuilder.java:132)
	at org.junit.jupiter.api.AssertEquals.failNotEqual(AssertEquals.java:197)
	at org.junit.jupiter.api.AssertEquals.assertEquals(AssertEquals.java:182)
	at org.junit.jupiter.api.AssertEquals.assertEquals(AssertEquals.java:177)
	at org.junit.jupiter.api.Assertions.assertEquals(Assertions.java:1145)
	at shop.CheckoutTest.pricesACaseOfCoffee(CheckoutTest.java:46)
	at java.base/java.lang.reflect.Method.invoke(Method.java:569)
	at java.base/java.util.ArrayList.forEach(ArrayList.java:1511)
	at java.base/java.util.ArrayList.forEach(ArrayList.java:1511)
]]></failure>
  </testcase>
  <testcase name="taxesEachLineAtItsOwnRate" classname="shop.CheckoutTest" time="0.005"/>
  <testcase name="postsASingleBook" classname="shop.CheckoutTest" time="0.002"/>
  <testcase name="refusesAnEmptyCart" classname="shop.CheckoutTest" time="0.006"/>
  <testcase name="refusesACartEmptiedAgain" classname="shop.CheckoutTest" time="0.002"/>
  <testcase name="rushesAHeavyPan" classname="shop.CheckoutTest" time="0.01"/>
  <testcase name="fallsWithAnOrder" classname="shop.CheckoutTest$Stock" time="0.009"/>
  <testcase name="returnsOnCancelling" classname="shop.CheckoutTest$Stock" time="0.007"/>
  <testcase name="staysWhenAnOrderIsRefused" classname="shop.CheckoutTest$Stock" time="0.01"/>
  <testcase name="stillChargesTaxAndPostage" classname="shop.CheckoutTest$WithAVoucher" time="0.002"/>
  <testcase name="takesItOffTheGoods" classname="shop.CheckoutTest$WithAVoucher" time="0.015"/>
  <testcase name="givesASmallOrderAway" classname="shop.CheckoutTest$WithAVoucher" time="0.006"/>
</testsuite>