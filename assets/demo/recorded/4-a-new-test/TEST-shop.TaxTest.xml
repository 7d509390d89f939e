<?xml version="1.0" encoding="UTF-8"?>
<testsuite xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance" xsi:noNamespaceSchemaLocation="https://maven.apache.org/surefire/maven-surefire-plugin/xsd/surefire-test-report.xsd" version="3.0.2" name="shop.TaxTest" time="0.025" tests="3" errors="0" skipped="0" failures="0">
  <testcase name="dependsOnTheCategory(Category, Money)[1]" classname="shop.TaxTest" time="0.003"/>
  <testcase name="dependsOnTheCategory(Category, Money)[2]" classname="shop.TaxTest" time="0.003"/>
  <testcase name="dependsOnTheCategory(Category, Money)[3]" classname="shop.TaxTest" time="0.002"/>
</testsuite>