import re
from dataclasses import replace

import numpy as np
import pytest

import monc_gpu as mg
from monc_gpu.describing.labelling import index_terms, label_topics
from monc_gpu.describing.topic_table import TopicColumns


def topics_of(*groups):
    """One topic for each list of titles or records, in their order."""
    records = [
        (paper if isinstance(paper, mg.Record) else mg.Record("", paper))._replace(
            id=f"{g}-{i:03}", references=(f"shared{g}", f"r{g}-{i % 2}", f"s{g}-{i % 3}")
        )
        for g, group in enumerate(groups)
        for i, paper in enumerate(group)
    ]
    return sorted(mg.monc(mg.coupling(records)).cover(), key=min)


def test_chinese_and_japanese_titles_give_words():
    topics = topics_of(
        [
            f"{place}区块链的应用"
            for place in ["医院", "学校", "港口", "银行", "农村", "政府", "企业", "城市"]
        ],
        [
            f"{place}における機械学習について"
            for place in ["病院", "大学", "工場", "銀行", "農業", "政府", "企業", "都市"]
        ],
    )
    assert [topic.terms[0] for topic in topics] == ["区块链", "機械学習"]


def test_function_words_of_other_languages_are_no_terms_but_their_english_twins_are():
    ends = [f"ende{letter}" for letter in "bcdfghjk"]
    topics = topics_of(
        *([f"{start} {end}" for end in ends] for start in ("musgo sobre", "мох для", "Moos für")),
        [f"The sea and the {end}" for end in ends],
    )
    assert [topic.terms[0] for topic in topics] == ["musgo", "мох", "moos", "sea"]


def test_adjectives_and_abstract_nouns_do_not_lead_alone():
    nouns = ["staff", "careers"] * 4
    topics = topics_of(
        [f"On academic {noun} and their integration" for noun in nouns],
        *(
            [f"On {word} and their integration"] * 4 + [f"On {word}"] * 4
            for word in ("owls", "bats")
        ),
    )
    assert topics[0].terms[0] in ("academic staff", "academic careers")


@pytest.mark.parametrize(
    ("counts", "direction"),
    [((0, 0, 2, 40, 40, 6), "peaked"), ((0, 0, 2, 8, 30, 30), "rising"), ((12,) * 6, "")],
)
def test_a_topic_that_rose_and_fell_has_peaked(counts, direction):
    def papers(counts):
        return [mg.Record("", year=2000 + i) for i, n in enumerate(counts) for _ in range(n)]

    records = [
        paper._replace(id=f"{group}-{i}", references=(f"a{group}", f"b{group}"))
        for group, own in enumerate((counts, [40] * 6))
        for i, paper in enumerate(papers(own))
    ]
    assert min(mg.monc(mg.coupling(records)).cover(), key=min).direction == direction


def test_stock_phrases_and_the_words_of_the_search_are_no_terms():
    def papers(word):
        title = (
            f"Abstract: {'bluetooth radio and ' * (word == 'boats')}the state of the art of {word}"
        )
        return [
            mg.Record("", title if word < "c" else f"On {word}", abstract="With bluetooth radio.")
        ] * 8

    words = [f"{letter}oats" for letter in "bcdfghjklmnpq"]
    assert sorted(topic.label for topic in topics_of(*map(papers, words))) == words


def test_abstracts_name_a_topic_whose_titles_do_not():
    topics = topics_of(
        *(
            [
                mg.Record("", f"Notes {i}", abstract=f"About {word}. (C) 2008 Fen{word} Press")
                for i in range(8)
            ]
            for word in ("owls", "bats")
        )
    )
    assert [(topic.label, topic.coverage) for topic in topics] == [("owls", 1), ("bats", 1)]


def test_papers_with_no_term_in_common_are_labelled_by_words_and_not_by_titles():
    topics = topics_of(
        *(
            [f"On the {letter}{end} of it" for end in ("ana", "ebe", "ici", "odo", "ufu", "aga")]
            for letter in "bc"
        )
    )
    assert all(re.fullmatch(r"\w{4}, \w{4}, \w{4}", topic.label) for topic in topics)


def test_a_broad_topic_is_named_by_what_its_parts_share():
    parts = [
        [f"puffins {i}" for i in range(10)],
        *([f"{word} {i}" for i in range(10)] for word in ("gulls", "terns", "skuas")),
    ]
    parts = [
        [f"{title}; seabirds" if i < 2 else title for i, title in enumerate(own)] for own in parts
    ]
    topics = topics_of(*parts, *([f"{word} {i}" for i in range(40)] for word in ("moss", "fern")))
    table, union = topics[0].among.table, np.concatenate([topic.members for topic in topics[:4]])
    broad = TopicColumns.filled(members=[union], grades=[np.ones(40)], levels=[(1,)])
    columns = TopicColumns._make(a + b for a, b in zip(table.columns, broad, strict=True))
    labelled = label_topics(
        replace(table, columns=columns), index_terms(table.graph), len(table.columns.label)
    )
    assert labelled.columns.terms[-1][0] == "seabirds"


def test_groups_of_authors_are_named_after_their_people():
    teams = [
        "Ash, T; Birch, U; Cole, V; Dunn, W",
        "Elm, A; Frost, B; Gale, C; Holt, D",
        "Ives, E; Judd, F; Kerr, G; Lund, H",
    ]
    h = mg.run(
        [mg.Record(f"{i}", f"On moss {i}", authors=teams[i % 3]) for i in range(12)], unit="authors"
    )
    assert len(h.cover()) == 3 and all(
        set(t.label.split("; ")) < set(t) and t.short_label in t for t in h.cover()
    )
