"""The HTML report, in headless Chromium."""

import csv
import io
import re
import shutil
from xml.etree import ElementTree

import awkward_names
import numpy as np
import pytest
from conftest import Program

if not shutil.which("chromedriver"):
    pytest.skip("no Chromium: run jobs/install-deps.sh test", allow_module_level=True)

from browser import Browser
from selenium.webdriver import ActionChains

QUICK_PROFILE = ["--method", "profile", "--delay-range", "-80:80", "--step", "1"]
FIT = {"curves", "overlay", "microlensing", "residuals"}
DELAY = {"delay-range", "delay-peak"}
SAMPLED = {"overlap", "delay-peak", "pairs"}
MOCKS = {"mocks", "mock-curves", "mock-residuals", "residual-histograms", "runs"}
SHIFT = DELAY | MOCKS | {"starts"}
CHAINS = {"traces", "autocorrelation"}
COMPARED = {"methods", "densities"}
ADDED_BY = {
    "auto": DELAY | CHAINS | {"pairs"},
    "profile": DELAY,
    "gibbs": SAMPLED | CHAINS,
    "collapsed": SAMPLED | CHAINS,
    "nested": SAMPLED | {"psd", "autocovariance"},
    "spline": SHIFT,
    "regdiff": SHIFT,
    "dispersion": SHIFT,
}


@pytest.fixture(scope="module")
def chromium(tmp_path_factory):
    browser = Browser(tmp_path_factory.mktemp("downloads"))
    yield browser
    browser.driver.quit()


@pytest.fixture
def browser(chromium):
    """Every test also checks that the page was silent, and asked for nothing but local files."""
    yield chromium
    assert chromium.console() == []
    assert [url for url in chromium.requests() if not re.match("(file|data|blob):", url)] == []


@pytest.fixture(scope="module")
def survey(tmp_path_factory):
    """Three doubles, a quad, a lone quasar and a file that cannot be read."""
    lenslag = Program(tmp_path_factory.mktemp("survey"))
    lenslag("simulate", "-o", "mocks", "--lenses", 5, "--set", "simulate.images=2,2,2,4,1")
    (lenslag.folder / "mocks/broken.csv").write_text("time,mag_A,magerr_A,mag_B,magerr_B\n")
    lenslag("run", "mocks", "-o", "survey.h5", *QUICK_PROFILE, status=3)
    assert lenslag("report", "survey.h5").stdout == "survey.html\n"
    return lenslag


def numbers(texts):
    return [float(text.replace("−", "-")) for text in texts if text != "–"]


def test_the_table_agrees_with_the_summary(browser, survey):
    browser.open(survey.folder / "survey.html")
    rows = [row for row in survey.summary("survey.h5") if row["status"] != "failed"]
    expected = [float(row["delay"]) for row in rows]
    assert numbers(browser.column("survey", 4)) == pytest.approx(expected, abs=0.051)
    assert len(browser.all("#survey figure svg")) == 3


def test_sorting(browser, survey):
    browser.open(survey.folder / "survey.html")
    delays = numbers(browser.column("survey", 4))
    assert delays != sorted(delays)
    for reverse in (False, True):
        browser.one("[data-sort=delay]").click()
        assert numbers(browser.column("survey", 4)) == sorted(delays, reverse=reverse)
        assert browser.column("survey", 4)[-1] == "–"


def test_filters_hold_after_a_visit_to_a_lens(browser, survey):
    browser.open(survey.folder / "survey.html")
    browser.one("[type=search]").send_keys("0004 a-")
    assert browser.column("survey", 2) == ["A–B", "A–C", "A–D"]
    browser.open_lens()
    assert browser.texts("#lens h1") == ["mock_0004"]
    browser.choose("model", "B–D")
    assert "Delay B–D: whole range" in browser.texts("#lens figcaption strong")
    browser.back()
    assert len(browser.column("survey", 2)) == 3
    browser.choose("status", "failed")
    assert browser.texts("#row-count") == ["0 rows"]


def test_lenses_without_a_delay_open(browser, survey):
    browser.open(survey.folder / "survey.html")
    browser.open_lens(browser.column("survey", 1).index("mock_0005"))
    assert {"curves", "overlay", "residuals"} <= browser.figures()
    browser.back()
    browser.choose("status", "failed")
    browser.open_lens()
    assert "broken.csv" in browser.one("#lens .problem").text


def test_brighter_is_up_and_dragging_zooms(browser, survey):
    browser.open(survey.folder / "survey.html")
    browser.open_lens(1)

    def ticks(axis):
        """From left to right, or from top to bottom."""
        selector = f"[data-figure=overlay] [data-axis={axis}] text"
        *labels, title = browser.texts(selector)
        assert re.search(r"\((mag|days)\)", title)
        places = map(float, browser.attributes(selector, axis)[:-1])
        return [value for _, value in sorted(zip(places, numbers(labels), strict=True))]

    assert ticks("y") == sorted(ticks("y"))
    whole = ticks("x")
    plot = browser.one("[data-figure=overlay] svg")
    browser.driver.execute_script("arguments[0].scrollIntoView()", plot)
    ActionChains(browser.driver).drag_and_drop_by_offset(plot, 200, 0).perform()
    assert whole[0] < ticks("x")[0] < ticks("x")[-1] < whole[-1]


@pytest.mark.parametrize(
    ("methods", "options"),
    [
        (["auto", "profile", "gibbs", "collapsed"], ["--set", "sampler.target_ess=50"]),
        (["nested"], ["--carma", "1,0", "--set", "nested.live_points=64"]),
        (["spline", "regdiff", "dispersion"], ["--mocks", 20, "--set", "shift.starts=8"]),
    ],
)
def test_every_method_has_its_figures(browser, lenslag, methods, options):
    lenslag("simulate", "-o", "mocks", "--lenses", 1)
    narrow = ["--delay-range", "-40:0", "--order", 1]
    lenslag("run", "mocks", "-o", "r.h5", "--method", ",".join(methods), *narrow, *options)
    lenslag("report", "r.h5", "-o", "site")
    browser.open(lenslag.folder / "site/index.html")
    browser.open_lens()
    for method in methods:
        if len(methods) > 1:
            browser.choose("result", method)
        assert browser.figures() - COMPARED == FIT | ADDED_BY[method], method
        assert ("methods" in browser.figures()) == (len(methods) > 1)
        assert len(browser.column("models", 1)) == (method == "nested")
        assert not re.search("NaN|undefined|null", browser.one("#lens").get_attribute("innerHTML"))


def open_only_lens(browser, lenslag, *options):
    lenslag("run", "mocks", "-o", "r.h5", *options)
    lenslag("report", "r.h5", "--force")
    browser.open(lenslag.folder / "r.html")
    browser.open_lens()
    assert not re.search("NaN|undefined|null", browser.one("#lens").get_attribute("innerHTML"))


def test_rivals_and_disagreements_are_told_in_words(browser, lenslag):
    """A source with a period of 50 days, and a guess at a delay that the range excludes."""
    times = np.cumsum(np.random.default_rng(1).uniform(1, 3, 150))
    noise = np.random.default_rng(2).normal(0, 0.01, (2, times.size))
    a, b = noise + [0.1 * np.sin((times - delay) * 2 * np.pi / 50) for delay in (0, 25)]
    rows = [f"{t},{18 + x},0.01,{19 + y},0.01\n" for t, x, y in zip(times, a, b, strict=True)]
    (lenslag.folder / "mocks").mkdir()
    (lenslag.folder / "mocks/wave.csv").write_text(
        "time,mag_A,magerr_A,mag_B,magerr_B\n" + "".join(rows)
    )
    quick = ["--mocks", 20, "--set", "shift.starts=4", "--set", "mocks.tuning_count=2"]
    search = ["--method", "spline", "--delay-range", "-40:40", *quick]
    open_only_lens(browser, lenslag, *search)
    (row,) = lenslag.summary("r.h5")
    rivals = [rival.split("%@") for rival in row["rivals"].split(";")]
    assert sorted(float(delay) for _, delay in rivals) == pytest.approx([-25, 25], abs=1)
    assert sum(float(weight) for weight, _ in rivals) == pytest.approx(100, abs=0.2)
    assert browser.texts(".rivals")[0].count("%") == 2
    assert set(browser.column("flags", 1)) == {"ambiguous", *row["flags"].split(";")}

    options = ["--method", "collapsed,spline", "--delay-range", "-40:0", "--guess", 25, *quick]
    open_only_lens(browser, lenslag, *options, "--set", "sampler.target_ess=50", "--force")
    assert [row["disagrees_with"] for row in lenslag.summary("r.h5")] == ["spline", "collapsed"]
    assert "collapsed and spline disagree" in browser.texts(".disagreement")[0]
    assert browser.texts(".checks li")[0].startswith("A-B: the residuals")


def test_published_delays_orders_and_priors_are_drawn(browser, lenslag):
    lenslag("simulate", "-o", "mocks", "--lenses", 1, "--set", "simulate.delays=30")
    options = ["sampler.prior_sensitivity=true", "sampler.target_ess=50", "nested.live_points=64"]
    fit = ["--method", "collapsed,nested", "--delay-range", "10:50", "--carma", "1,0"]
    open_only_lens(browser, lenslag, *fit, *(f"--set={option}" for option in options))
    assert "prior.tau_shape=80" in "".join(browser.texts("[data-figure=sensitivity] text"))
    browser.choose("result", "nested")
    notes = [text for text in browser.texts("[data-figure=orders] text") if text.startswith("m = ")]
    assert numbers(note.split()[3] for note in notes) == pytest.approx([30] * 3, abs=2)
    assert "published" not in browser.texts("[data-figure=densities] text")
    browser.one("[name=published]").send_keys("31 +- 2")
    assert "published" in browser.texts("[data-figure=densities] text")


def test_bands_can_be_chosen(browser, lenslag):
    lenslag("simulate", "-o", "mocks", "--lenses", 1, "--set", "simulate.bands=g,r")
    lenslag("run", "mocks", "-o", "bands.h5", *QUICK_PROFILE)
    lenslag("report", "bands.h5")
    browser.open(lenslag.folder / "bands.html")
    browser.open_lens()
    assert {"band g", "band r"} <= set(browser.texts("[data-figure=overlay] text"))
    for band in "gr":
        browser.choose("band", band)
        assert f"B, band {band}" in browser.texts("[data-figure=curves] text")


def test_names_stay_text_in_the_page_and_in_saved_files(browser, lenslag):
    lenslag("run", awkward_names.write_survey(lenslag), "-o", "names.h5", *QUICK_PROFILE)
    lenslag("report", "names.h5", "--title", "<i>title")
    browser.open(lenslag.folder / "names.html")
    assert browser.texts("#survey h1") == ["<i>title"]
    assert sorted(browser.column("survey", 1)) == sorted(awkward_names.NAMES)
    saved = [row["lens"] for row in csv.DictReader(io.StringIO(browser.download("[name=csv]")))]
    assert sorted(saved) == sorted(re.sub("^=", "'=", name) for name in awkward_names.NAMES)

    browser.open_lens(browser.column("survey", 1).index(awkward_names.NAMES[0]))
    assert browser.all("img, b, i") == []
    figure = ElementTree.fromstring(browser.download("[data-figure=overlay] .save"))
    assert figure.tag == "{http://www.w3.org/2000/svg}svg"
    assert {"<b>A", "magnitude (mag)"} <= set(figure.itertext())


def test_a_large_survey_is_paged_and_loads_a_lens_on_demand(browser, lenslag):
    brief = ["simulate.images=2", "simulate.seasons=1", "simulate.cadence=10"]
    lenslag("simulate", "-o", "mocks", "--lenses", 205, *[w for o in brief for w in ("--set", o)])
    lenslag("run", "mocks", "-o", "a #1.h5", *QUICK_PROFILE, "--step", 20, "--order", 0)
    lenslag("report", "a #1.h5")
    browser.open(lenslag.folder / "a #1.html")
    assert not any(url.endswith(".js") for url in browser.requests())
    browser.one("[name=Next]").click()
    assert browser.texts("#row-count") == ["101–200 of 205 rows"]
    browser.open_lens()
    browser.one("[rel=next]").click()
    browser.wait(lambda: browser.texts("#lens h1") == ["mock_0102"])
    assert browser.figures() >= FIT

    data = lenslag.folder / "a #1_files"
    (data / "102.js").unlink()
    browser.one("[rel=next]").click()
    assert "Keep that folder" in browser.wait(lambda: browser.texts("#lens .problem"))[0]
    assert len(browser.console()) == 1

    (data / "notes.txt").touch()
    lenslag("report", "a #1.h5", "--force", "--lens", "mock_000?")
    assert [path.name for path in data.iterdir()] == ["notes.txt"]


def test_lens_pages_are_written_for_a_selection(browser, survey):
    doubles = [f"mocks/mock_000{number}.csv" for number in (1, 2, 3)]
    survey("run", *doubles, "-o", "three.h5", *QUICK_PROFILE, "--step", 0.2)
    accepted = [row for row in survey.summary("three.h5") if row["status"] == "accepted"]
    best = min(accepted, key=lambda row: float(row["sd"]) / abs(float(row["delay"])))["lens"]
    for arguments, lens in ((["--max-pages", 1], best), (["--pages", "*3"], "mock_0003")):
        survey("report", "three.h5", "-o", "few.html", "--force", *arguments)
        browser.open(survey.folder / "few.html")
        assert len(set(browser.column("survey", 1))) == 3
        assert set(browser.texts("[data-table=survey] a")) == {lens}
        assert "1 of 3 lenses have a page" in browser.one("#missing-pages").text
    browser.choose("pages", "with a page")
    assert browser.column("survey", 1) == ["mock_0003"]
    browser.open_lens()
    assert browser.figures() >= FIT
    assert browser.all("[rel=next]") == []


def test_mistakes_are_named(survey):
    assert "--force" in survey("report", "survey.h5", status=2).stderr
    assert "mock_0001" in survey("report", "survey.h5", "--lens", "mok_0001", status=2).stderr
    assert "truth.csv" in survey("report", "mocks/truth.csv", status=1).stderr
    assert "survey.h5" in survey("report", "survey.h5", "-o", "survey.h5", status=1).stderr
