<?xml version="1.0" encoding="UTF-8"?>
<testsuite xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance" xsi:noNamespaceSchemaLocation="https://maven.apache.org/surefire/maven-surefire-plugin/xsd/surefire-test-report.xsd" version="3.0.2" name="shop.CartTest" time="0.068" tests="0" errors="0" skipped="0" failures="0">
  <testcase name="startsEmpty" classname="shop.CartTest" time="0.01"/>
  <testcase name="rejectsZeroQuantity" classname="shop.CartTest" time="0.004"/>
  <testcase name="mergesRepeatedProducts" classname="shop.CartTest" time="0.011"/>
  <testcase name="sumsWeights" classname="shop.CartTest$WithItems" time="0.004"/>
  <testcase name="sumsPrices" classname="shop.CartTest$WithItems" time="0.004"/>
  <testcase name="removesOneAtATime" classname="shop.CartTest$WithItems" time="0.004"/>
  <testcase name="dropsALineWithItsLastItem" classname="shop.CartTest$WithItems" time="0.003"/>
</testsuite>