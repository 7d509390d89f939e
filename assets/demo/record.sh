#!/usr/bin/env bash
# Makes everything in recorded/ again by running PIT, Surefire and simfl on a temporary
# copy of project/. Needs JDK 17 or later, Maven, Perl and simfl. recorded/ is
# replaced only after every run has ended as expected.
set -euo pipefail

pit_version=1.25.9
junit5_plugin_version=1.2.3

demo=$(cd "$(dirname "${BASH_SOURCE[0]}")" && pwd)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
copy=$scratch/project
out=$scratch/recorded
log=$scratch/maven.log

die() {
    cat "$log" >&2
    echo "record.sh: $1" >&2
    exit 1
}

fresh_copy() {
    rm -rf "$copy"
    mkdir "$copy"
    cp -R "$demo/project/pom.xml" "$demo/project/src" "$copy"
}

maven() {
    (cd "$copy" && mvn -q -B "$@") >"$log" 2>&1 || die "mvn $* failed"
}

# Keeps the reports without what describes the machine: its properties and name.
keep_reports() {
    mkdir -p "$out/$1"
    cp "$copy"/target/surefire-reports/TEST-*.xml "$out/$1"
    perl -0777 -pi -e 's{[ \t]*<properties>.*?</properties>\r?\n}{}s;
                       s{ hostname="[^"]*"}{}g' "$out/$1"/*.xml
}

echo "green"
fresh_copy
maven test
keep_reports green

echo "mutations.xml"
# The pom does not mention PIT, so its JUnit 5 plugin goes on the test class path.
maven org.apache.maven.plugins:maven-dependency-plugin:3.8.1:copy \
    "-Dartifact=org.pitest:pitest-junit5-plugin:$junit5_plugin_version" \
    "-DoutputDirectory=$scratch"
maven test-compile "org.pitest:pitest-maven:$pit_version:mutationCoverage" \
    -DfullMutationMatrix=true -DoutputFormats=XML -DtimestampedReports=false \
    "-DadditionalClasspathElements=$scratch/pitest-junit5-plugin-$junit5_plugin_version.jar"
cp "$copy/target/pit-reports/mutations.xml" "$out"
grep -q '<killingTests>shop' "$out/mutations.xml" || die "PIT ran no test"

for regression in "$demo"/regressions/*/; do
    name=$(basename "$regression")
    echo "$name"
    fresh_copy
    simfl import "$copy" --same-sources --matrix "$out/mutations.xml" >"$log" 2>&1 || die "the import failed"
    cp -R "${regression}src" "$copy"
    maven test -Dmaven.test.failure.ignore=true
    keep_reports "$name"
    grep -qE '<(failure|error)[ >]' "$out/$name"/*.xml || die "$name fails no test"
    simfl rank "$copy" --probe --format json >"$scratch/ranking.json" 2>"$log" || die "the probe of $name failed"
    grep -q '"verified": true' "$scratch/ranking.json" || die "$name has no verified fix"
    perl -MJSON::PP -0777 -ne 'print "$_->{name}\n" for @{decode_json($_)->{failing}}' "$scratch/ranking.json" |
        while read -r test; do
            simfl trace "$copy" --test "$test" >"$log" 2>&1 </dev/null || die "$test cannot be recorded"
        done
    mkdir "$out/$name.trials"
    cp "$copy"/.simfl/{proof,recording-*} "$out/$name.trials"
    chmod a+r "$out/$name.trials"/*
    if [[ -d ${regression}src/test ]]; then
        cp "$copy/.simfl/probe.simfl" "$out/$name.simfl"
    fi
done

if grep -rlF "$scratch" "$out"; then
    die "a path of this machine is left in the files above"
fi

rm -rf "$demo/recorded"
mv "$out" "$demo/recorded"
