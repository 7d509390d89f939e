<?xml version="1.0" encoding="UTF-8"?>
<testsuite xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance" xsi:noNamespaceSchemaLocation="https://maven.apache.org/surefire/maven-surefire-plugin/xsd/surefire-test-report.xsd" version="3.0.2" name="shop.DiscountsTest" time="0.341" tests="0" errors="0" skipped="0" failures="0">
  <testcase name="bulkSavingGrowsInSteps(int, Money)[1]" classname="shop.DiscountsTest" time="0.101"/>
  <testcase name="bulkSavingGrowsInSteps(int, Money)[2]" classname="shop.DiscountsTest" time="0.014"/>
  <testcase name="bulkSavingGrowsInSteps(int, Money)[3]" classname="shop.DiscountsTest" time="0.001"/>
  <testcase name="bulkSavingGrowsInSteps(int, Money)[4]" classname="shop.DiscountsTest" time="0.013"/>
  <testcase name="applyFromTheMinimumSpend" classname="shop.DiscountsTest$Vouchers" time="0.01"/>
  <testcase name="mustBeKnown" classname="shop.DiscountsTest$Vouchers" time="0.002"/>
  <testcase name="ignoreCaseAndSpaces" classname="shop.DiscountsTest$Vouchers" time="0.002"/>
  <testcase name="doNothingBelowIt" classname="shop.DiscountsTest$Vouchers" time="0.01"/>
</testsuite>