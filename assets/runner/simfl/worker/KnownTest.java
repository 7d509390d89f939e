package simfl.worker;

import org.junit.platform.engine.DiscoverySelector;
import org.junit.platform.engine.discovery.DiscoverySelectors;

/** A test that simfl has numbered, with the limits that it runs under. */
final class KnownTest {
    final int number;
    final String uniqueId;
    final DiscoverySelector selector;
    final long steps;
    final long millis;

    KnownTest(int number, String uniqueId, long steps, long millis) {
        this.number = number;
        this.uniqueId = uniqueId;
        this.selector = DiscoverySelectors.selectUniqueId(uniqueId);
        this.steps = steps;
        this.millis = millis;
    }
}
