<?xml version="1.0" encoding="UTF-8"?>
<testsuite xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance" xsi:noNamespaceSchemaLocation="https://maven.apache.org/surefire/maven-surefire-plugin/xsd/surefire-test-report.xsd" version="3.0.2" name="shop.InventoryTest" time="0.048" tests="6" errors="0" skipped="0" failures="0">
  <testcase name="saysWhatIsMissing" classname="shop.InventoryTest" time="0.032"/>
  <testcase name="hasNoneOfAnUnknownProduct" classname="shop.InventoryTest" time="0.001"/>
  <testcase name="addsDeliveriesUp" classname="shop.InventoryTest" time="0.001"/>
  <testcase name="reservesAllOrNothing" classname="shop.InventoryTest" time="0.002"/>
  <testcase name="reservesFromTheShelf" classname="shop.InventoryTest" time="0.001"/>
  <testcase name="sellsTheLastItem" classname="shop.InventoryTest" time="0.001"/>
</testsuite>