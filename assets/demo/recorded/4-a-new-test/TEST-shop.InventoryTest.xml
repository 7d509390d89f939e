<?xml version="1.0" encoding="UTF-8"?>
<testsuite xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance" xsi:noNamespaceSchemaLocation="https://maven.apache.org/surefire/maven-surefire-plugin/xsd/surefire-test-report.xsd" version="3.0.2" name="shop.InventoryTest" time="0.156" tests="7" errors="0" skipped="0" failures="1">
  <testcase name="saysWhatIsMissing" classname="shop.InventoryTest" time="0.057"/>
  <testcase name="hasNoneOfAnUnknownProduct" classname="shop.InventoryTest" time="0.009"/>
  <testcase name="addsDeliveriesUp" classname="shop.InventoryTest" time="0.004"/>
  <testcase name="canSupplyAllThatItHas" classname="shop.InventoryTest" time="0.021">
    <failure message="expected: &lt;true&gt; but was: &lt;false&gt;" type="org.opentest4j.AssertionFailedError"><![CDATA[org.opentest4j.AssertionFailedError: expected: <true> but was: <false>
	at org.junit.jupiter.api.AssertionFailureBuilder.build(AssertionFailureBuilder.java:151)
	at org.junit.jupiter.api.AssertionFailureBuilder.buildAndThrow(AssertionFailureBuilder.java:132)
	at org.junit.jupiter.api.AssertTrue.failNotTrue(AssertTrue.java:63)
	at org.junit.jupiter.api.AssertTrue.assertTrue(AssertTrue.java:36)
	at org.junit.jupiter.api.AssertTrue.assertTrue(AssertTrue.java:31)
	at org.junit.jupiter.api.Assertions.assertTrue(Assertions.java:183)
	at shop.InventoryTest.canSupplyAllThatItHas(InventoryTest.java:50)
	at java.base/java.lang.reflect.Method.invoke(Method.java:569)
	at java.base/java.util.ArrayList.forEach(ArrayList.java:1511)
	at java.base/java.util.ArrayList.forEach(ArrayList.java:1511)
]]></failure>
  </testcase>
  <testcase name="reservesAllOrNothing" classname="shop.InventoryTest" time="0.006"/>
  <testcase name="reservesFromTheShelf" classname="shop.InventoryTest" time="0.003"/>
  <testcase name="sellsTheLastItem" classname="shop.InventoryTest" time="0.003"/>
</testsuite>