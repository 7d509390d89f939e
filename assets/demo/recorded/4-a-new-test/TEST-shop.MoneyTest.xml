<?xml version="1.0" encoding="UTF-8"?>
<testsuite xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance" xsi:noNamespaceSchemaLocation="https://maven.apache.org/surefire/maven-surefire-plugin/xsd/surefire-test-report.xsd" version="3.0.2" name="shop.MoneyTest" time="0.052" tests="7" errors="0" skipped="0" failures="0">
  <testcase name="roundsHalfACentUp(long, int, long)[1]" classname="shop.MoneyTest" time="0.004"/>
  <testcase name="roundsHalfACentUp(long, int, long)[2]" classname="shop.MoneyTest" time="0.003"/>
  <testcase name="roundsHalfACentUp(long, int, long)[3]" classname="shop.MoneyTest" time="0.003"/>
  <testcase name="readsDecimals" classname="shop.MoneyTest" time="0.002"/>
  <testcase name="addsAndSubtracts" classname="shop.MoneyTest" time="0.003"/>
  <testcase name="printsTwoDecimals" classname="shop.MoneyTest" time="0.002"/>
  <testcase name="neverGoesNegative" classname="shop.MoneyTest" time="0.008"/>
</testsuite>