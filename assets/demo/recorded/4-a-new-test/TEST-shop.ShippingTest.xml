<?xml version="1.0" encoding="UTF-8"?>
<testsuite xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance" xsi:noNamespaceSchemaLocation="https://maven.apache.org/surefire/maven-surefire-plugin/xsd/surefire-test-report.xsd" version="3.0.2" name="shop.ShippingTest" time="0.137" tests="0" errors="0" skipped="0" failures="0">
  <testcase name="pickupIsFree" classname="shop.ShippingTest" time="0.006"/>
  <testcase name="isNeverFree" classname="shop.ShippingTest$Express" time="0.006"/>
  <testcase name="doublesTheSurcharge" classname="shop.ShippingTest$Express" time="0.002"/>
  <testcase name="isFreeFromFifty" classname="shop.ShippingTest$Standard" time="0.003"/>
  <testcase name="chargesByWeight(int, Money)[1]" classname="shop.ShippingTest$Standard" time="0.004"/>
  <testcase name="chargesByWeight(int, Money)[2]" classname="shop.ShippingTest$Standard" time="0.004"/>
  <testcase name="chargesByWeight(int, Money)[3]" classname="shop.ShippingTest$Standard" time="0.004"/>
  <testcase name="chargesByWeight(int, Money)[4]" classname="shop.ShippingTest$Standard" time="0.004"/>
  <testcase name="chargesByWeight(int, Money)[5]" classname="shop.ShippingTest$Standard" time="0.004"/>
  <testcase name="refusesFreight" classname="shop.ShippingTest$Standard" time="0.009"/>
</testsuite>