<?xml version="1.0" encoding="UTF-8"?>
<testsuite xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance" xsi:noNamespaceSchemaLocation="https://maven.apache.org/surefire/maven-surefire-plugin/xsd/surefire-test-report.xsd" version="3.0.2" name="shop.DiscountsTest" time="0.458" tests="0" errors="0" skipped="0" failures="0">
  <testcase name="bulkSavingGrowsInSteps(int, Money)[1]" classname="shop.DiscountsTest" time="0.165"/>
  <testcase name="bulkSavingGrowsInSteps(int, Money)[2]" classname="shop.DiscountsTest" time="0.012"/>
  <testcase name="bulkSavingGrowsInSteps(int, Money)[3]" classname="shop.DiscountsTest" time="0.008"/>
  <testcase name="bulkSavingGrowsInSteps(int, Money)[4]" classname="shop.DiscountsTest" time="0.01"/>
  <testcase name="applyFromTheMinimumSpend" classname="shop.DiscountsTest$Vouchers" time="0.006"/>
  <testcase name="mustBeKnown" classname="shop.DiscountsTest$Vouchers" time="0.005"/>
  <testcase name="ignoreCaseAndSpaces" classname="shop.DiscountsTest$Vouchers" time="0.003"/>
  <testcase name="doNothingBelowIt" classname="shop.DiscountsTest$Vouchers" time="0.004"/>
</testsuite>