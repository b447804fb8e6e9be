"""Margins as text and in files. The figures are invented."""

import warnings
from pathlib import Path

import pytest

import signature as sg
from signature.files.reading.margins._distributions import read_amounts, read_margins
from signature.files.reading.margins._margin_text import labelled_margin

PRINTED = Path("/work/shared/data/printed")


@pytest.fixture
def means(tmp_path):
    def means(text):
        (path := tmp_path / "margins.csv").write_text(text)
        return {label: margin.mean() for label, margin in read_margins(path, None)}

    return means


@pytest.mark.parametrize(
    ("text", "label", "mean"),
    [
        ("cost (EUR)=pert(min=10, mode=20, max=60)", "cost (EUR)", 25),
        ("RiskPert(10,20,60)", None, 25),
        ("a=RiskNormal(0, 1, RiskTruncate(-1, 1))", "a", 0),
        ("triangular(0,5; 1; 1,5)", None, 1),
        ("lognormal(100, 20)", None, 100),
        ("uniform(min=1700, max=1750)", None, 1725),
        ("uniform(loc=1700, scale=50)", None, 1725),
        ("uniform(0, 4)", None, 2),
        ("gamma(2, scale=100)", None, 200),
        ("normal(p0.5=-3, p99.5=5)", None, 1),
        ("event(probability=10%, size=pert(10, 20, 60))", None, 2.5),
        ("fee=12.5", "fee", 12.5),
        ("norm(5, 0)", None, 5),
    ],
)
def test_plain_spellings_need_no_notice(text, label, mean):
    with warnings.catch_warnings(action="error"):
        found, margin = labelled_margin(text)
    assert (found, margin.mean()) == (label, pytest.approx(mean))


@pytest.mark.parametrize(
    ("text", "mean", "notice"),
    [
        ("uniform(1700,1750)", 2575, r"1,700 to 3,450.*uniform\(min=1700, max=1750\)"),
        (
            "triang(0.1,0.2,0.35)",
            0.2 + 0.35 * 1.1 / 3,
            r"0.2 to 0.55.*triangular\(min=0.1, mode=0.2, max=0.35\)",
        ),
        ("gamma(2,100)", 102, r"gamma\(shape=2, scale=100\)"),
        ("expon(10)", 11, r"exponential\(mean=10\)"),
        ("Uniform(1700,1750)", 1725, "lower case"),
    ],
)
def test_where_two_readings_differ_there_is_a_notice(text, mean, notice):
    with pytest.warns(sg.ReadingWarning, match=notice):
        assert labelled_margin(text)[1].mean() == pytest.approx(mean)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("lognorm(100,20)", r"lognormal\(mean=100, sd=20\)"),
        ("triang(10,20,60)", r"triangular\(min=10, mode=20, max=60\)"),
        ("cost=pret(1,2,3)", "'cost'.*Did you mean .*'pert'"),
        ("normal(1,000)", "thousands mark"),
        ("pert(1,2,3,4)", "4 unnamed numbers"),
        ("pert(1,2,3", "Cannot read"),
    ],
)
def test_a_refusal_names_its_cause(text, cause):
    with pytest.raises(sg.InvalidInputError, match=cause):
        labelled_margin(text)


@pytest.mark.parametrize(
    "text",
    [
        "Risk,Distribution,Min,Most likely,Max,10%,90%\na,PERT,10,20,60,,\nb,Normal,,,,40,60\n",
        "STD DEV;Mean (EUR);Type;Name\n2,5;25,0;Log-normal;a\n1;50;gamma;b\n",
        "Event,Probability,Impact\na,25%,100\nb,0.5,100\n",
        "Risk,Probability,Distribution,Min,Mode,Max\na,50%,PERT,20,40,120\nb,,Fixed,,50,\n",
        "Risk,Distribution,Alpha,Beta,Min,Max\na,Beta,2,2,0,50\nb,Uniform,-,-,40,60\n",
        "Risk,Distribution,Param 1,Param 2,Param 3\na,pert,10,20,60\nb,uniform,40,60,\n",
        "risk,value,probability\na,0,0.5\na,50,0.5\nb,0,0.5\nb,100,0.5\n",
        "a,0,0.5\na,50,0.5\nb,gamma(2, scale=25)\n",
        "b,gamma(2, scale=25)\na,25\n",
    ],
)
def test_each_layout_gives_the_same_means(means, text):
    assert means(text) == pytest.approx({"a": 25, "b": 50})


def test_other_columns_are_set_aside_with_a_notice(means):
    with pytest.warns(sg.ReadingWarning, match="'ID' and 'Owner'"):
        assert means("ID,Risk,Owner,Distribution,Mean\n1,a,Ann,Poisson,2\n2,b,Bo,Poisson,3\n") == {
            "a": 2,
            "b": 3,
        }


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("risk,distribution\n", "only a header"),
        ("Risk,Distribution,Min,Mode,Max\na,PERT,1,2,3\nb,PERT,1,5,3\n", "row 3, for 'b'.*mode is above max"),
        ("Risk,Distribution,Min,Mode,Max\na,PERT,1,tbd,3\n", "Cell D2"),
        ("Risk,Min,Mode,Max\na,1,2,3\n", "No distribution is named"),
        ("Risk,Distribution,Mean,Probabilty\na,Poisson,1,0.1\n", "Did you mean probability"),
        ("risk,distribution\na,lognrm\nb,norm\nc,norm\n", "row 2.*'lognormal'"),
        ("risk\na\nb\n", "No row has a distribution"),
        ("a,lognrm(1)\nb,norm\n", "row 1.*'lognormal'"),
        ("a,norm\nb,lognrm(1)\n", "row 2.*'lognormal'"),
    ],
)
@pytest.mark.filterwarnings("ignore::signature.ReadingWarning")
def test_a_faulty_row_is_never_dropped(means, text, cause):
    with pytest.raises(sg.InvalidInputError, match=cause):
        means(text)


@pytest.mark.filterwarnings("ignore::signature.ReadingWarning")
def test_amounts_may_have_a_title_and_notes(tmp_path):
    (path := tmp_path / "charges.csv").write_text("Charges;;\n\nrisk;SCR;note\na;1,5;old\nb;2;\n")
    assert read_amounts(path, None) == {"a": 1.5, "b": 2}


@pytest.mark.skipif(not PRINTED.exists(), reason="The shared files are absent.")
@pytest.mark.filterwarnings("ignore::signature.ReadingWarning")
def test_the_shared_files():
    found = dict(read_margins(PRINTED / "margins_in_columns.csv", None))
    assert [x.mean() for x in found.values()] == pytest.approx([25, 100, 50])
    assert (found["wind"].sd(), found["hail"].sd()) == pytest.approx((20, 7.803), abs=1e-3)
    assert list(dict(read_margins(PRINTED / "margins_title_notes.csv", None))) == ["rain", "wind", "hail"]
