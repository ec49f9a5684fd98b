import pytest

import monc_gpu as mg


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
