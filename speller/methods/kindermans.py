"""Kindermans' decoders: SF, UA, UB, TF and TA (thesis of 2014, chapters 3 to 5)."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np

from speller.arrays import FloatArray
from speller.data.signal import Signal
from speller.decoding.interface import Evidence
from speller.decoding.prior import PersonStatistics, Prior
from speller.errors import SpellerError
from speller.methods import bayesian
from speller.methods.bayesian import Classifiers, TrainingSet
from speller.methods.calibration import MIN_TRIALS, Calibration
from speller.methods.epochs import EpochWindow
from speller.methods.montage import best_channels, match, picking, shared_channels
from speller.methods.recorded import recorded_trials
from speller.methods.sources import damaged_prior, others_in
from speller.methods.trials import EpochDecoder, EpochedTrial

if TYPE_CHECKING:
    from speller.data.recording import Recording

# Ten samples at 256 / 6 Hz, centred on 300 ms.
WINDOW = EpochWindow(low_pass_hz=15.0, first_s=0.3 - 4.5 * 6 / 256, step_s=6 / 256, count=10)
MAX_CHANNELS = 64  # his largest montage
ITERATION = 12  # flashes: he looks at the evidence after each round of rows and columns
PAIRS = 5  # of opposite classifiers (§5.2.1)
EM_ITERATIONS = 3  # after each trial (§5.2.1)
WARM_UP_TRIALS = 5  # for which the operator is told that it is warming up
SEED = 0


def features_of(epochs: FloatArray, mix: FloatArray) -> FloatArray:
    """A trial's (epochs, features): channels against their average, of size 1, then a bias."""
    chosen = mix @ epochs
    if len(mix) > 2:  # with fewer, the reference would remove the response
        chosen = chosen - chosen.mean(axis=1, keepdims=True)
    if len(chosen):
        chosen = chosen / np.maximum(np.sqrt((chosen**2).mean(axis=(0, 2), keepdims=True)), 0.01)
    flat = chosen.reshape(len(epochs), len(mix) * WINDOW.count)
    return np.column_stack([flat, np.ones(len(epochs))])


class FixedDecoder(EpochDecoder):
    """TF, and the inference that all the others share: the first classifier judges the trial."""

    def __init__(self, signal: Signal, mix: FloatArray, model: Classifiers, dynamic: bool) -> None:
        super().__init__(signal, WINDOW)
        self._mix = mix
        self._model = model
        self._dynamic = dynamic
        self._evidence = Evidence(np.empty(0))

    def start_trial(self, trial: int, key_count: int) -> None:
        super().start_trial(trial, key_count)
        self._evidence = self._judged(np.zeros(key_count))

    def evidence(self) -> Evidence:
        if self.gather(ITERATION):
            self._evidence = self._judged(self._ratios(self._model, self.trial) @ self.trial.lit)
        return self._evidence

    def flash_scores(self) -> FloatArray:
        self.gather()
        return self.trial.by_flash(self._ratios(self._model, self.trial))

    def learn(
        self, log_priors: Mapping[int, FloatArray], target: int | None
    ) -> dict[int, Evidence]:
        log_prior = log_priors.get(self.trial.number, 0.0)
        self.note_response(int(np.argmax(self._evidence.log_likelihood + log_prior)))
        return {self.trial.number: self._evidence}

    def _ratios(self, model: Classifiers, trial: EpochedTrial) -> FloatArray:
        """log N(w·x | 1, 1/β) − log N(w·x | −1, 1/β) for each epoch."""
        return 2 * model.beta[0] * features_of(trial.epochs, self._mix) @ model.weights[0]

    def _judged(self, log_likelihood: FloatArray) -> Evidence:
        return Evidence(log_likelihood, may_stop=self._dynamic)


class SupervisedDecoder(FixedDecoder):
    """SF: trained once, on the first cued trials."""

    def __init__(self, signal: Signal, dynamic: bool, trials: int) -> None:
        mix = _own_mix(signal)
        blank = Classifiers(np.zeros((1, _size(mix))), np.ones(1), np.ones(1))
        super().__init__(signal, mix, blank, dynamic)
        self._calibration: Calibration | None = Calibration(trials)

    @property
    def warming_up(self) -> bool:
        return self._calibration is not None

    def learn(
        self, log_priors: Mapping[int, FloatArray], target: int | None
    ) -> dict[int, Evidence]:
        if self._calibration is None:
            return super().learn(log_priors, target)
        judged = {self.trial.number: self._evidence}
        if examples := self._calibration.add(self.trial, target):
            trials = self._calibration.trials
            features = [features_of(past.epochs, self._mix) for past in trials]
            self._model = bayesian.train_supervised(np.concatenate(features), examples.attended)
            for past in trials:
                judged[past.number] = self._judged(self._ratios(self._model, past) @ past.lit)
            self._calibration = None
        return judged

    def _judged(self, log_likelihood: FloatArray) -> Evidence:
        may_stop = self._dynamic and not self.warming_up
        return Evidence(log_likelihood, may_stop=may_stop, calibrating=self.warming_up)


class AdaptiveDecoder(FixedDecoder):
    """TA: three steps of EM a trial, regularised towards the starting weights.

    Without dynamic stopping the update comes before the decision, and so uses the trial itself.
    """

    def __init__(self, signal: Signal, mix: FloatArray, model: Classifiers, dynamic: bool) -> None:
        super().__init__(signal, mix, model, dynamic)
        self._mean = model.weights[0]
        self._data = TrainingSet.empty(_size(mix))
        self._updated_at = 0

    def start_trial(self, trial: int, key_count: int) -> None:
        super().start_trial(trial, key_count)
        self._updated_at = 0

    def evidence(self) -> Evidence:
        evidence = super().evidence()
        count = len(self.trial.epochs)
        if self._dynamic or count == self._updated_at or self._epocher.waiting or not self.quiet:
            return evidence
        # Provisional: the flashing may go on after all, and then the model must be as it was.
        self._updated_at = count
        best, _ = self._update(self._with_open_trial())
        self._evidence = self._judged(self._ratios(best, self.trial) @ self.trial.lit)
        return self._evidence

    def learn(
        self, log_priors: Mapping[int, FloatArray], target: int | None
    ) -> dict[int, Evidence]:
        judged = super().learn(log_priors, target)
        if not len(self.trial.epochs):
            return judged
        data = self._with_open_trial().with_priors(dict(log_priors))
        best, self._model = self._update(data)
        self._data = data.bounded(best)
        return {
            number: self._judged(best.beta[0] * sums @ best.weights[0])
            for number, sums in data.sums.items()
        }

    def _with_open_trial(self) -> TrainingSet:
        features = features_of(self.trial.epochs, self._mix)
        return self._data.with_trial(self.trial.number, features, self.trial.lit)

    def _update(self, data: TrainingSet) -> tuple[Classifiers, Classifiers]:
        """The best classifier, and those that the next trial starts from, the best first."""
        model, _ = bayesian.train_unsupervised(self._model, data, self._mean, EM_ITERATIONS)
        return model, model


class PairsDecoder(AdaptiveDecoder):
    """UA: from scratch, with pairs of opposite classifiers of which the likeliest decides."""

    def __init__(self, signal: Signal) -> None:
        mix = _own_mix(signal)
        pairs = bayesian.random_pairs(PAIRS, _size(mix), np.random.default_rng(SEED))
        super().__init__(signal, mix, pairs, dynamic=False)
        self._mean = np.zeros(_size(mix))

    @property
    def warming_up(self) -> bool:
        return len(self._data.sums) < WARM_UP_TRIALS

    def _ratios(self, model: Classifiers, trial: EpochedTrial) -> FloatArray:
        # Random weights say nothing, however large their projections.
        untrained = not model.alpha[0]
        return np.zeros(len(trial.epochs)) if untrained else super()._ratios(model, trial)

    def _update(self, data: TrainingSet) -> tuple[Classifiers, Classifiers]:
        model, fit = bayesian.train_unsupervised(self._model, data, self._mean, EM_ITERATIONS)
        pairs = bayesian.mirror_losers(model, fit)
        pairs = pairs[np.roll(np.arange(len(fit)), -2 * (int(np.argmax(fit)) // 2))]
        return pairs[[0]], pairs


class BatchDecoder(PairsDecoder):
    """UB, on all trials so far: its revised text at the end is the published batch result."""

    def _update(self, data: TrainingSet) -> tuple[Classifiers, Classifiers]:
        best = bayesian.train_batch(data, np.random.default_rng(SEED))
        return best, best


def supervised(
    signal: Signal, prior: Prior | None, *, dynamic: bool, trials: int = MIN_TRIALS
) -> FixedDecoder:
    return SupervisedDecoder(signal, dynamic, trials)


def unsupervised(signal: Signal, prior: Prior | None, *, batch: bool) -> FixedDecoder:
    return BatchDecoder(signal) if batch else PairsDecoder(signal)


def transfer(signal: Signal, prior: Prior | None, *, adaptive: bool, dynamic: bool) -> FixedDecoder:
    people = others_in(prior)
    shared = shared_channels(signal.channels, [person.channels for person in people])
    if len(shared):
        model = general_model([signal.channels[index] for index in shared], people)
        decoder = AdaptiveDecoder if adaptive else FixedDecoder
        return decoder(signal, picking(shared, len(signal.channels)), model, dynamic)
    if adaptive:
        return PairsDecoder(signal)
    raise SpellerError(
        "Fixed transfer needs channels near those of its prior "
        f"({', '.join(people[0].channels)}), and these have other names or none. "
        "Name the channels, or use a decoder that adapts, such as ta or the default one."
    )


def general_model(channels: list[str], people: tuple[PersonStatistics, ...]) -> Classifiers:
    """μ = Σ αₛwₛ / Σ αₛ and α = Σ αₛ, each channel from the people who have it."""
    totals = np.zeros((len(channels), WINDOW.count))
    precisions = np.zeros((len(channels), 1))
    alphas, betas, biases = np.zeros((3, len(people)))
    for index, person in enumerate(people):
        weights, (alphas[index], betas[index], biases[index]) = _stored(person)
        ours, theirs = match(channels, person.channels)
        totals[ours] += alphas[index] * weights[theirs]
        precisions[ours] += alphas[index]
    mean = np.append(totals / precisions, np.average(biases, weights=alphas))
    return Classifiers(mean[None], alphas.sum(keepdims=True), betas.mean(keepdims=True))


def summarise(recording: "Recording") -> PersonStatistics:
    """The person's UB classifier. It needs no labels."""
    kept = best_channels(recording.signal.channels, MAX_CHANNELS)
    mix = picking(kept, len(recording.signal.channels))
    data = TrainingSet.empty(_size(mix))
    for trial, _ in recorded_trials(recording, WINDOW):
        data = data.with_trial(trial.number, features_of(trial.epochs, mix), trial.lit)
    if not data.count:
        raise SpellerError(f"{recording.path} has no flashes with usable EEG. Leave it out.")
    model = bayesian.train_batch(data, np.random.default_rng(SEED))
    arrays = {
        "weights": model.weights[0, :-1].reshape(len(kept), WINDOW.count),
        "alpha_beta_bias": np.array([model.alpha[0], model.beta[0], model.weights[0, -1]]),
    }
    channels = tuple(recording.signal.channels[index] for index in kept)
    return PersonStatistics(recording.fingerprint, channels, arrays)


def _stored(person: PersonStatistics) -> tuple[FloatArray, FloatArray]:
    shapes = {"weights": (len(person.channels), WINDOW.count), "alpha_beta_bias": (3,)}
    for name, shape in shapes.items():
        array = person.arrays.get(name, np.empty(0))
        if array.shape != shape or array.dtype.kind != "f" or not np.isfinite(array).all():
            raise damaged_prior()
    if person.arrays["alpha_beta_bias"][:2].min() <= 0:
        raise damaged_prior()
    return person.arrays["weights"], person.arrays["alpha_beta_bias"]


def _own_mix(signal: Signal) -> FloatArray:
    return picking(best_channels(signal.channels, MAX_CHANNELS), len(signal.channels))


def _size(mix: FloatArray) -> int:
    return len(mix) * WINDOW.count + 1
