"""Trains the word LSTM that speller/language/lstm.py runs."""

import time
from collections.abc import Iterator

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from .text import Text

WORDS = 12_000  # the commonest; all others are the unknown word. Each costs time while typing
EMBEDDING = 128
HIDDEN = {"en": 384}  # with twice the text of any other
DEFAULT_HIDDEN = 256
BATCH_WORDS = 800
EXACT_WORDS = 600  # the softmax in training has these, the batch's own words, and a sample
SAMPLED_WORDS = 500
LEARNING_RATE = 0.006
WEIGHT_DECAY = 0.05
DROPOUT = 0.2
PASSES = (1.5, 1.0, 0.6)  # over each source in an epoch
# Only the table of token embeddings is taken from these, as the words' first vectors.
PRETRAINED = {"en": ("distilbert/distilgpt2", "transformer.wte.weight")}
MULTILINGUAL = ("FacebookAI/xlm-roberta-base", "roberta.embeddings.word_embeddings.weight")


class Network(nn.Module):
    """A word's vector, in and out, is the sum of its own and those of its start and endings."""

    def __init__(
        self, words: list[str], first: Tensor, log_frequencies: Tensor, hidden: int
    ) -> None:
        super().__init__()
        numbers: dict[tuple[int, str], int] = {}
        affixes = (enumerate((word[:4], word[-1:], word[-2:], word[-3:])) for word in words)
        self.affixes = torch.tensor(
            [[numbers.setdefault(affix, len(numbers)) for affix in own] for own in affixes]
        )
        self.first, self.log_frequencies = first, log_frequencies
        self.turn = nn.Linear(first.shape[1], EMBEDDING, bias=False)
        self.own = nn.Parameter(torch.zeros(len(words), EMBEDDING))
        self.affix = nn.Parameter(torch.zeros(len(numbers), EMBEDDING))
        self.source = nn.Parameter(torch.zeros(len(PASSES), EMBEDDING))
        self.lstm = nn.LSTM(EMBEDDING, hidden, batch_first=True)
        self.projection = nn.Linear(hidden, EMBEDDING)

    def vectors(self, words: Tensor) -> Tensor:
        shared = functional.embedding_bag(self.affixes[words], self.affix, mode="mean")
        return self.turn(self.first[words]) + functional.embedding(words, self.own) + shared

    def forward(self, vectors: Tensor, sources: Tensor) -> Tensor:
        """(sentences, words, EMBEDDING) in and out."""
        inputs = functional.dropout(vectors, DROPOUT, self.training) + self.source[sources, None]
        hidden = functional.dropout(self.lstm(inputs)[0], DROPOUT, self.training)
        return self.projection(hidden)


def train(text: Text, code: str, epochs: int) -> dict[str, np.ndarray]:
    """The arrays of a model file that begin with `lstm_`."""
    torch.set_num_threads(1)
    torch.set_flush_denormal(True)
    torch.manual_seed(0)
    rng = np.random.default_rng(0)
    sources = [_capped(text.numbered(source)) for source in text.training]
    counts = np.bincount([w for source in sources for s in source for w in s[1:]], minlength=WORDS)
    frequencies = torch.tensor(0.7 * counts / counts.sum() + 0.3 * text.frequencies[:WORDS]).float()
    words = text.words[:WORDS]
    hidden = HIDDEN.get(code, DEFAULT_HIDDEN)
    network = Network(words, _pretrained(words, code), frequencies.log(), hidden)
    batches = [batch for _ in range(epochs) for batch in _batches(sources, rng)]
    optimizer = torch.optim.AdamW(
        network.parameters(), LEARNING_RATE, (0.9, 0.99), weight_decay=WEIGHT_DECAY, fused=True
    )
    chances = (SAMPLED_WORDS * frequencies / frequencies[EXACT_WORDS:].sum()).clamp(max=1)
    chances[:EXACT_WORDS] = 1
    for step, (batch, origins) in enumerate(batches, 1):
        rate = min(step / 30, 1, 1.5 * (1 - step / len(batches)) + 0.01)
        optimizer.param_groups[0]["lr"] = LEARNING_RATE * rate
        optimizer.zero_grad()
        _sampled_loss(network, batch, origins, chances).backward()
        nn.utils.clip_grad_norm_(network.lstm.parameters(), 0.5)
        optimizer.step()
        if step % (len(batches) // epochs) == 0:
            bits = [_bits(network, text, source) for source in range(len(sources))]
            print(f"{code}: {time.process_time():.0f} s, held-out bits a word {np.round(bits, 2)}")
    return _arrays(network)


def _sampled_loss(network: Network, batch: Tensor, origins: Tensor, chances: Tensor) -> Tensor:
    """Cross-entropy, with each sampled word standing for 1 / its chance in the softmax's sum."""
    chances = chances.index_fill(0, batch.flatten(), 1.0)
    words = (torch.rand(WORDS) < chances).nonzero()[:, 0]
    places = torch.searchsorted(words, batch)
    vectors = network.vectors(words)
    outputs = network(functional.embedding(places[:, :-1], vectors), origins).flatten(0, 1)
    logits = torch.addmm(network.log_frequencies[words] - chances[words].log(), outputs, vectors.T)
    return functional.cross_entropy(logits, places[:, 1:].flatten())


@torch.no_grad()
def _bits(network: Network, text: Text, source: int) -> float:
    network.eval()
    vectors, losses = network.vectors(torch.arange(WORDS)), []
    for batch, _ in _by_length([(s, 0) for s in _capped(text.numbered(text.held_out[source]))]):
        outputs = network(vectors[batch[:, :-1]], torch.full((len(batch),), source)).flatten(0, 1)
        logits = torch.addmm(network.log_frequencies, outputs, vectors.T)
        losses.append(functional.cross_entropy(logits, batch[:, 1:].flatten(), reduction="none"))
    network.train()
    return float(torch.cat(losses).mean() / np.log(2))


def _capped(sentences: list[list[int]]) -> list[list[int]]:
    return [[word if word < WORDS else 1 for word in sentence] for sentence in sentences]


def _batches(
    sources: list[list[list[int]]], rng: np.random.Generator
) -> list[tuple[Tensor, Tensor]]:
    drawn = [
        (sentences[index % len(sentences)], source)
        for source, (sentences, passes) in enumerate(zip(sources, PASSES, strict=True))
        for index in rng.permutation(int(np.ceil(passes)) * len(sentences))[
            : int(passes * len(sentences))
        ]
    ]
    batches = list(_by_length([drawn[index] for index in rng.permutation(len(drawn))]))
    full = [batch for batch in batches if batch[0].numel() > BATCH_WORDS / 4]
    return [full[index] for index in rng.permutation(len(full))]


def _by_length(drawn: list[tuple[list[int], int]]) -> Iterator[tuple[Tensor, Tensor]]:
    """Sentences of one length, (sentences, words), and their sources: no time goes on padding."""
    for length in sorted({len(sentence) for sentence, _ in drawn}):
        alike = [pair for pair in drawn if len(pair[0]) == length]
        parts = -(-len(alike) * (length - 1) // BATCH_WORDS)
        for part in range(parts):
            sentences, sources = zip(*alike[part::parts], strict=True)
            yield torch.tensor(sentences), torch.tensor(sources)


def _pretrained(words: list[str], code: str) -> Tensor:
    """(words, 2 · EMBEDDING): principal components of each word's first and last tokens."""
    from huggingface_hub import hf_hub_download
    from safetensors import safe_open
    from transformers import AutoTokenizer

    model, name = PRETRAINED.get(code, MULTILINGUAL)
    tokenizer = AutoTokenizer.from_pretrained(model)
    with safe_open(hf_hub_download(model, "model.safetensors"), "pt") as file:
        table = file.get_tensor(name)
    rows = []
    for word in words:
        forms = (" " * (code == "en") + form for form in (word, word.capitalize()))
        tokens = min((tokenizer.encode(f, add_special_tokens=False) for f in forms), key=len)
        rows.append(torch.cat([table[tokens].mean(0), 0.5 * table[tokens[-1]]]))
    vectors = torch.stack(rows)
    vectors = functional.normalize(vectors - vectors.mean(0))
    vectors = vectors @ torch.linalg.eigh(vectors.T @ vectors)[1][:, -2 * EMBEDDING :]
    return 0.25 * vectors / vectors.std()


@torch.no_grad()
def _arrays(network: Network) -> dict[str, np.ndarray]:
    vectors, lstm = network.vectors(torch.arange(WORDS)), network.lstm
    scales = vectors.abs().amax(1, keepdim=True) / 63  # seven bits lose nothing, and pack smaller
    # For each source: its vector is the same at every word, so it is a bias of the gates.
    biases = lstm.bias_ih_l0 + lstm.bias_hh_l0 + network.source @ lstm.weight_ih_l0.T
    arrays = {
        "vectors": (vectors / scales).round().to(torch.int8),
        "scales": scales,
        "word_biases": network.log_frequencies,
        "gates": torch.cat([lstm.weight_ih_l0, lstm.weight_hh_l0], 1).half(),
        "gate_biases": biases,
        "projection": network.projection.weight.half(),
        "projection_bias": network.projection.bias,
    }
    return {f"lstm_{name}": array.detach().numpy() for name, array in arrays.items()}
