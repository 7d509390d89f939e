<?xml version="1.0" encoding="UTF-8"?>
<testsuite xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance" xsi:noNamespaceSchemaLocation="https://maven.apache.org/surefire/maven-surefire-plugin/xsd/surefire-test-report.xsd" version="3.0.2" name="shop.CheckoutTest" time="0.146" tests="0" errors="0" skipped="0" failures="0">
  <testcase name="pricesACaseOfCoffee" classname="shop.CheckoutTest" time="0.025"/>
  <testcase name="taxesEachLineAtItsOwnRate" classname="shop.CheckoutTest" time="0.003"/>
  <testcase name="postsASingleBook" classname="shop.CheckoutTest" time="0.004"/>
  <testcase name="refusesAnEmptyCart" classname="shop.CheckoutTest" time="0.004"/>
  <testcase name="refusesACartEmptiedAgain" classname="shop.CheckoutTest" time="0.004"/>
  <testcase name="rushesAHeavyPan" classname="shop.CheckoutTest" time="0.004"/>
  <testcase name="fallsWithAnOrder" classname="shop.CheckoutTest$Stock" time="0.008"/>
  <testcase name="returnsOnCancelling" classname="shop.CheckoutTest$Stock" time="0.008"/>
  <testcase name="staysWhenAnOrderIsRefused" classname="shop.CheckoutTest$Stock" time="0.01"/>
  <testcase name="stillChargesTaxAndPostage" classname="shop.CheckoutTest$WithAVoucher" time="0.005"/>
  <testcase name="takesItOffTheGoods" classname="shop.CheckoutTest$WithAVoucher" time="0.004"/>
  <testcase name="givesASmallOrderAway" classname="shop.CheckoutTest$WithAVoucher" time="0.005"/>
</testsuite>