<?xml version="1.0" encoding="UTF-8"?>
<testsuite xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance" xsi:noNamespaceSchemaLocation="https://maven.apache.org/surefire/maven-surefire-plugin/xsd/surefire-test-report.xsd" version="3.0.2" name="shop.CartTest" time="0.04" tests="0" errors="0" skipped="0" failures="0">
  <testcase name="startsEmpty" classname="shop.CartTest" time="0.001"/>
  <testcase name="rejectsZeroQuantity" classname="shop.CartTest" time="0.005"/>
  <testcase name="mergesRepeatedProducts" classname="shop.CartTest" time="0.005"/>
  <testcase name="sumsWeights" classname="shop.CartTest$WithItems" time="0.0"/>
  <testcase name="sumsPrices" classname="shop.CartTest$WithItems" time="0.001"/>
  <testcase name="removesOneAtATime" classname="shop.CartTest$WithItems" time="0.0"/>
  <testcase name="dropsALineWithItsLastItem" classname="shop.CartTest$WithItems" time="0.007">
    <failure message="expected: &lt;[Line[product=Product[sku=MUG, price=6.00, grams=300, category=HOMEWARE], quantity=2]]&gt; but was: &lt;[Line[product=Product[sku=NOVEL, price=12.00, grams=350, category=BOOKS], quantity=0], Line[product=Product[sku=MUG, price=6.00, grams=300, category=HOMEWARE], quantity=2]]&gt;" type="org.opentest4j.AssertionFailedError"><![CDATA[org.opentest4j.AssertionFailedError: expected: <[Line[product=Product[sku=MUG, price=6.00, grams=300, category=HOMEWARE], quantity=2]]]]><![CDATA[> but was: <[Line[product=Product[sku=NOVEL, price=12.00, grams=350, category=BOOKS], quantity=0], Line[product=Product[sku=MUG, price=6.00, grams=300, category=HOMEWARE], quantity=2]]]]><![CDATA[>
	at org.junit.jupiter.api.AssertionFailureBuilder.build(AssertionFailureBuilder.java:151)
	at org.junit.jupiter.api.AssertionFailureBuilder.buildAndThrow(AssertionFailureBuilder.java:132)
	at org.junit.jupiter.api.AssertEquals.failNotEqual(AssertEquals.java:197)
	at org.junit.jupiter.api.AssertEquals.assertEquals(AssertEquals.java:182)
	at org.junit.jupiter.api.AssertEquals.assertEquals(AssertEquals.java:177)
	at org.junit.jupiter.api.Assertions.assertEquals(Assertions.java:1145)
	at shop.CartTest$WithItems.dropsALineWithItsLastItem(CartTest.java:60)
	at java.base/java.lang.reflect.Method.invoke(Method.java:569)
	at java.base/java.util.ArrayList.forEach(ArrayList.java:1511)
	at java.base/java.util.ArrayList.forEach(ArrayList.java:1511)
	at java.base/java.util.ArrayList.forEach(ArrayList.java:1511)
]]></failure>
  </testcase>
</testsuite>