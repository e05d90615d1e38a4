from speller.session.outage import OutageDetector


def test_an_amplifier_that_sends_a_second_at_a_time_has_no_outages():
    watch, causes = OutageDetector(0.0), []
    for tick in range(1, 130):
        if tick % 10 == 0 and tick <= 100:
            watch.heard(tick / 10, 1.0)
        watch.update(tick / 10, usable=True)
        causes.append(watch.cause)
    assert not any(causes[:110]) and causes[-1] == "stalled"


def test_one_burst_does_not_end_an_outage():
    watch = OutageDetector(0.0)
    for _ in range(9):
        watch.heard(0.0, 0.02)
    for tick in range(1, 100):
        if tick == 50:
            watch.heard(5.0, 5.0)
        watch.update(tick / 10, usable=True)
        assert watch.flowing or tick >= 7
        assert not watch.flowing or tick <= 7


def test_split_bursts_of_half_a_second_are_no_outage_even_if_one_is_late():
    detector, causes = OutageDetector(0.0), []
    for tick in range(1300):
        burst, since = divmod(tick, 50)
        if burst < 20 and since - 30 * (burst == 12) in (0, 2, 4):
            detector.heard(tick / 100, 0.5 / 3)
        detector.update(tick / 100, usable=True)
        causes.append(detector.cause)
    assert not any(causes[:1000]) and causes[1100] == "stalled"
