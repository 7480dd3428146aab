"""lassotune report, on results of the program and on files written here with known numbers."""

import csv
import html
import json
import re
import shutil
import subprocess
from pathlib import Path
from xml.etree import ElementTree

import h5py
import numpy as np
import pytest

from support.program import assert_near, regression, run, save_libsvm

HOSTILE = "</title></svg><img src=x onerror=alert(1)><script>alert(2)</script>\"'&amp;%s"
CRITERION, PROGRESS = "Criterion against alpha", "Best value against time"
DISTANCE, TEST_LOSS = "Distance to the best value", "Test loss against time"
COEFFICIENTS = "Coefficients against alpha"


@pytest.fixture(autouse=True)
def in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def save_result(path, changes=None):
    """A search of four points, whose third is the best. A change to None removes the item."""
    items = {
        "summary/command": "tune",
        "summary/model": "lasso",
        "summary/criterion": "holdout",
        "summary/search": "line-search",
        "summary/alpha": 0.01,
        "summary/value": 2.0,
        "summary/ranks": 1,
        "summary/seconds/tune": 8.0,
        "run/data": "folder/data.svm",
        "run/fingerprint": "aa",
        "trace/alpha": [1, 0.1, 0.01, 0.001],
        "trace/value": [5.0, 3.0, 2.0, 4.0],
        "trace/test_value": [5.5, 3.5, 2.5, 1.5],
        "trace/slope": [1.0, 0.5, np.nan, -1.0],
        "trace/seconds": [0.1, 0.2, 0.4, 0.8],
        "model/coef/indices": [3, 8, 9],
        "model/coef/values": [0.5, -2.0, 1.0],
        "profile/seconds/sweep": [3.0, 1.0],
        "profile/seconds/other": [1.0, 1.0],
        "profile/rounds": [1234, 1234],
        **(changes or {}),
    }
    with h5py.File(path, "w") as file:
        file.attrs.update(format="lassotune-result", format_version=1)
        for key, value in items.items():
            if value is not None:
                file[key] = value
    return path


def page_of(*words):
    run("report", *words, "-o", "page.html")
    text = Path("page.html").read_text(encoding="utf-8")
    assert not re.search(r'="[^"]*(nan|inf)(?![a-z])', text)
    return text


def plots_of(*words):
    """The first plot of each title."""
    found = re.findall(r'<svg class="plot".*?</svg>', page_of(*words), re.DOTALL)
    return {svg.get("aria-label"): svg for svg in map(ElementTree.fromstring, reversed(found))}


def of_class(element, name):
    return element.findall(f".//{{*}}*[@class='{name}']")


def legend(svg):
    return [text.text for text in of_class(svg, "key")]


def tick_value(label):
    plain = re.sub("^10(?=[⁻⁰¹²³⁴⁵⁶⁷⁸⁹])", "1×10", label).replace("×10", "e")
    return float(plain.translate(str.maketrans("⁻⁰¹²³⁴⁵⁶⁷⁸⁹", "-0123456789")))


def read_off(svg, colour=0, log_x=True, log_y=False):
    """The corners of a series' line, as a reader would get them from the tick labels."""
    line = of_class(of_class(svg, f"c{colour}")[0], "line")[0]
    pixels = np.array(re.findall(r"[\d.]+", line.get("d")), float).reshape(-1, 2)
    coordinates = []
    for column, (axis, log) in enumerate([("x", log_x), ("y", log_y)]):
        ticks = of_class(svg, f"{axis} tick")
        values = np.array([tick_value(tick.text) for tick in ticks])
        places = [float(tick.get(axis)) for tick in ticks]
        even = np.polyval(
            np.polyfit(places, np.log(values) if log else values, 1), pixels[:, column]
        )
        coordinates.append(np.exp(even) if log else even)
    return coordinates


def save_targets(count):
    """Alpha is 1 over the frequency, and the gain 20%. The last five targets are in trouble."""
    frequency = np.geomspace(1e4, 10, count).round()
    states = [*["tuned"] * (count - 5), "constant", "tuned", "overran", "borrowed", "failed"]
    columns = {
        "labels": [*map(str, range(count - 1)), HOSTILE],
        "state": states,
        "frequency": frequency.astype(int),
        "alpha": 1 / frequency,
        "support_size": np.arange(count),
        "value": [*[0.4] * (count - 2), 0.6, np.nan],
        "empty_value": [0.5] * count,
        "converged": [*[1] * (count - 4), 0, 0, 1, 0],
    }
    changes = {f"summary/targets/{name}": values for name, values in columns.items()}
    changes |= {f"trace/{name}": None for name in "alpha value test_value slope seconds".split()}
    changes |= {f"summary/precision_at/{k}": 0.6 / k for k in (1, 3, 5)}
    changes |= {"summary/loss": "logistic", "model/coef/targets": [0, 7, 7]}
    return save_result("many.h5", changes)


def test_many_targets_are_plotted_against_their_frequency():
    plots = plots_of(save_targets(300))
    frequencies, alphas = read_off(plots["Alpha against frequency"], colour=2, log_y=True)
    assert len(alphas) > 10
    assert_near(frequencies * alphas, 1, 0.1)
    assert_near(read_off(plots["Gain against frequency"], colour=2)[1], 20, 0.01)
    assert len(of_class(plots["Support against frequency"], "mark")) == 300 + 2  # and the keys
    assert_near(read_off(plots["Precision at k"], log_x=False)[1], [0.6, 0.2, 0.12], 0.01)


def test_the_page_of_many_targets_is_bounded_and_lists_their_troubles():
    page = page_of(save_targets(200_000))
    assert len(page) < 500_000 and "<script" not in page and "<img" not in page
    table = page.split("Targets that need attention")[1].split("</figure>")[0]
    listed = re.findall(r'<td class="name">.*?</td><td>(.*?)</td>', table)
    assert listed == ["failed", "overran", "not converged", "constant", "no gain"]
    assert "column 8, target 7" in page


def test_points_and_slopes_lie_where_the_axes_say():
    plots = plots_of(save_result("a.h5"))
    alphas, values = read_off(plots[CRITERION])
    assert_near(np.log10(alphas), [-3, -2, -1, 0], 2e-3)
    assert_near(values, [4, 2, 3, 5], 2e-3)
    assert len(of_class(plots[CRITERION], "slope")) == 3
    seconds, values = read_off(plots[PROGRESS], log_x=False)
    assert_near(seconds, [0.1, 0.2, 0.4, 0.8], 2e-3)
    assert_near(values, [5, 3, 2, 2], 2e-3)

    straight = {"trace/value": 9 + np.log([1, 0.1, 0.01, 0.001]), "trace/slope": np.ones(4)}
    svg = plots_of(save_result("b.h5", straight))[CRITERION]
    x0, y0, x1, y1 = map(
        float, re.findall(r"[\d.]+", of_class(of_class(svg, "c0")[0], "line")[0].get("d"))[:4]
    )
    dx, dy = map(float, of_class(svg, "slope")[0].get("d").split("l")[1].split())
    assert_near(dy / dx, (y1 - y0) / (x1 - x0), 1e-2)


def test_bars_are_ordered_and_shared_out():
    page = page_of(save_result("a.h5"))
    assert re.findall(r'">column (\d+)</th>', page) == ["8", "9", "3"]
    assert "sweep 67%" in page and "1,234" in page


def test_alphas_of_blocks_start_at_the_shared_one():
    blocks = {"summary/blocks/labels": ["a", HOSTILE], "summary/blocks/alpha": [0.001, 10.0]}
    chart = page_of(save_result("a.h5", blocks)).split("Alpha by block")[1].split("</figure>")[0]
    bars = re.findall(r'x="([\d.]+)%" width="([\d.]+)%"', chart)
    assert np.array(bars, float).tolist() == [[0, 25], [25, 75]]
    assert "<img" not in chart and HOSTILE in html.unescape(chart)


@pytest.mark.parametrize("count", [3, 8])
def test_classes_get_their_alphas_and_a_confusion_matrix(count):
    confusion = np.arange(count**2.0).reshape(count, count)
    classes = {
        "summary/classes": [HOSTILE, *"bcdefgh"][:count],
        "summary/class_alpha": np.linspace(0.01, 0.02, count),
        "summary/confusion": confusion,
        "model/coef/classes": [0, 2, 1],
    }
    page = page_of(save_result("a.h5", classes))
    table = page.split("Confusion matrix")[1].split("</table>")[0]
    cells = [float(cell or 0) for cell in re.findall(r"<td[^>]*>([^<]*)</td>", table)]
    assert cells == confusion.ravel().tolist()
    assert "Alpha by class" in page and ">column 8, class c<" in page and "<img" not in page
    impossible = page_of(save_result("b.h5", {**classes, "model/coef/classes": [0, 2, 99]}))
    assert "Confusion matrix" in impossible and ">column 8" not in impossible


def test_runs_overlay_under_labels_of_what_differs():
    grid = {"summary/search": "grid", "trace/value": [6.0, 7.0, 2.5, 2.1]}
    plots = plots_of(
        save_result("a.h5", {"options/output": "a.h5", "options/max-evals": "9"}),
        save_result("b.h5", grid),
        save_result("c.h5", {**grid, "options/tol": "0.01"}),
        save_result("other data.h5", {"run/fingerprint": "bb", "trace/value": [0.5, 0.1]}),
    )
    assert legend(plots[DISTANCE]) == ["line-search", "grid, tol=1e-5", "grid, tol=0.01"]
    assert_near(read_off(plots[DISTANCE], 1, log_y=True)[1], [4, 0.5, 0.1], 5e-3)
    assert_near(read_off(plots[TEST_LOSS], log_y=True)[1], [5.5, 3.5, 2.5, 2.5], 5e-3)
    assert "Speed-up" not in plots
    assert legend(
        plots_of("a.h5", save_result("twin.h5", {"options/max-evals": "9"}))[DISTANCE]
    ) == ["a.h5", "twin.h5"]
    assert "differ in --folds" in page_of("a.h5", save_result("d.h5", {"options/folds": "9"}))


@pytest.mark.parametrize("weak", [False, True])
def test_scaling(weak):
    files = [
        save_result(
            f"{place}.h5",
            {
                "summary/ranks": ranks,
                "summary/seconds/tune": seconds * (ranks if weak else 1),
                "summary/interrupted": int(ranks == 16),
                "run/fingerprint": str(ranks * weak),
            },
        )
        for place, (ranks, seconds) in enumerate(
            [(8, 4.0), (2, 8.0), (4, 9.0), (4, 5.0), (16, 0.1)]
        )
    ]
    plots = plots_of(*files)
    assert ("Speed-up" in plots, "Scaled speed-up" in plots) == (not weak, weak)
    ranks, speed_ups = read_off(plots["Scaled speed-up" if weak else "Speed-up"], log_y=True)
    assert_near(ranks, [2, 4, 8], 5e-3)
    assert_near(speed_ups, [2, 3.2, 4], 5e-3)
    assert_near(read_off(plots["Efficiency"])[1], [100, 80, 50], 5e-3)


def test_scaling_leaves_out_ranks_that_stood_by():
    files = [
        save_result(
            f"{working}.h5",
            {"summary/ranks": 8, "summary/working_ranks": working, "summary/seconds/tune": seconds},
        )
        for working, seconds in [(1, 8.0), (2, 5.0)]
    ]
    assert_near(read_off(plots_of(*files)["Efficiency"])[1], [100, 80], 5e-3)


def test_missing_ragged_and_extreme_items():
    with h5py.File("bare.h5", "w") as file:
        file.attrs.update(format="lassotune-result", format_version=1)
    odd = [
        {"trace/value": [np.nan, np.inf, -np.inf, 1e308], "summary/alpha": np.nan},
        {"trace/value": [-3.0, -3.0, -3.0, -3.0], "trace/seconds": np.zeros(4)},
        {"trace/alpha": [0.0, -1.0], "trace/slope": None, "trace/fold_values": np.ones((1, 3))},
        {"model/coef/values": [np.nan, 0.0, 0.0], "model/coef/names": ["one"]},
        {"trace/value": "text", "summary/ranks": "two", "profile/seconds/sweep": [np.inf]},
    ]
    files = ["bare.h5", *(save_result(f"{i}.h5", changes) for i, changes in enumerate(odd))]
    assert CRITERION in plots_of(*files)
    assert plots_of("bare.h5") == {}
    run("report", *files, "-o", "all.csv")
    assert "nothing to plot" in run("report", "bare.h5", "-o", "no.svg", status=2).stderr


def test_traces_as_csv():
    folds = np.arange(12.0).reshape(4, 3) ** 2 / 7
    data = '=HYPERLINK("x"),\n1'
    run(
        "report",
        save_result("@a.h5", {"run/data": data, "trace/fold_values": folds}),
        "-o",
        "t.csv",
    )
    with open("t.csv", newline="") as file:
        rows = list(csv.DictReader(file))
    assert {(row["result"], row["data"]) for row in rows} == {("'@a.h5", "'" + data)}
    assert [row["slope"] for row in rows] == ["1", "0.5", "", "-1"]
    assert [float(row["alpha"]) for row in rows] == [1, 0.1, 0.01, 0.001]
    assert_near([row["standard_error"] for row in rows], folds.std(1, ddof=1) / 3**0.5, 1e-14)


def test_lone_svg_is_xml_whatever_the_title():
    run("report", save_result("a.h5"), "-o", "a.svg", "--title", "a <b> & \x02")
    svg = ElementTree.parse("a.svg").getroot()
    assert svg.tag == "{http://www.w3.org/2000/svg}svg"
    assert of_class(svg, "heading")[0].text == "a <b> & \ufffd"
    assert_near(read_off(svg)[1], [4, 2, 3, 5], 2e-3)


def test_plots_from_a_table():
    Path("t.csv").write_text(
        '\ufeffseries,x,y,plot,x_scale,low,high\r\n"a, ""b""",100,3,Error,log,2,4\r\n\r\n'
        '"a, ""b""", 1, 5,Error,,,\r\nc,0,1,Error,,,\r\nc,10,,Error,,,\r\n,1,1,Other,,,',
        encoding="utf-8",
    )
    plots = plots_of("t.csv")
    assert set(plots) == {"Error", "Other"}
    assert legend(plots["Error"]) == ['a, "b"', "c"]
    assert_near(read_off(plots["Error"]), [[1, 100], [5, 3]], 2e-3)
    assert len(of_class(plots["Error"], "whisker")) == 1
    assert "no place for them: 1." in page_of("t.csv")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("plot,series,x\n", 't.csv:1: no column "y"'),
        ("plot,series,x,y\n", "no rows"),
        ('plot,series,x,y\n"p\nq",s,1,2\np,s,1,2x\n', 't.csv:4: y is "2x"'),
        ("plot,series,x,y\np,s,1\n", "t.csv:2: 3 cells"),
        ('plot,series,x,y\n"p,s,1,2\n', "t.csv:2: a quote"),
        ("plot,series,x,y,y_scale\np,s,1,2,ln\n", 'y_scale is "ln"'),
    ],
)
def test_bad_tables_are_refused(text, message):
    Path("t.csv").write_text(text)
    assert message in run("report", "t.csv", "-o", "page.html", status=2).stderr
    assert not Path("page.html").exists()


def test_bad_paths_are_refused():
    save_result("a.h5")
    Path("t.csv").write_text("plot,series,x,y\np,s,1,2\n")
    assert "absent.h5" in run("report", "a.h5", "absent.h5", "-o", "p.html", status=2).stderr
    assert ".html, .svg or .csv" in run("report", "a.h5", "-o", "p.png", status=2).stderr
    for output in "absent/p.html", "t.csv", "u.csv":
        run("report", "t.csv", "-o", output, status=2)
    assert sorted(path.name for path in Path().iterdir()) == ["a.h5", "t.csv"]


def test_results_of_the_program():
    data = save_libsvm("d.svm", *regression(0, 90, 12))
    run("tune", data, "-o", "cv.h5")
    run("tune", data, "--model", "enet", "-o", "enet.h5")
    run("fit", data, "--alpha", 0.1, "-o", "fit.h5")
    svg = plots_of("cv.h5")[CRITERION]
    with h5py.File("cv.h5") as file:
        order = np.argsort(file["trace/alpha"][:], kind="stable")
        assert_near(np.log(read_off(svg)[0]), np.log(file["trace/alpha"][:][order]), 5e-3)
    assert of_class(svg, "band")[0].get("points") and of_class(svg, "slope")
    assert "Time by phase and rank" in page_of("cv.h5")
    assert "Path of the search" in plots_of("enet.h5")
    assert legend(plots_of("cv.h5", "enet.h5")[DISTANCE]) == ["lasso", "enet"]
    assert "Most important columns" in page_of("fit.h5")


PROBE = """
function probe(frame) {
    const page = frame.contentDocument, all = selector => [...page.querySelectorAll(selector)];
    all("details").forEach(details => details.open = true);
    const sticksOut = text => {
        const a = text.getBoundingClientRect(), b = text.ownerSVGElement.getBoundingClientRect();
        return a.left < b.left || a.right > b.right || a.top < b.top || a.bottom > b.bottom;
    };
    const style = frame.contentWindow.getComputedStyle(page.body);
    document.querySelector("pre").textContent = JSON.stringify({
        title: page.title,
        plots: all("svg.plot").filter(svg => svg.querySelector(".mark").getBBox().width > 0)
            .map(svg => svg.ariaLabel),
        texts: all("th, td, rect title").map(element => element.textContent),
        active: all("script, img, [src], [href], [onerror]").length,
        fetched: frame.contentWindow.performance.getEntriesByType("resource").length,
        clipped: all("svg text").filter(sticksOut).map(text => text.textContent),
        overflow: page.documentElement.scrollWidth - page.documentElement.clientWidth,
        colours: [style.backgroundColor, style.color].map(colour => +colour.match(/\\d+/)[0]),
    });
}
"""


def in_browser(page, dark):
    """What Chromium, with no network, makes of the page at a phone's width. The page's security
    policy is taken out, so that it cannot hide a fault in the escaping."""
    offline = ["unshare", "--net", "--map-root-user"]
    if not shutil.which("chromium") or subprocess.run([*offline, "true"], check=False).returncode:
        pytest.skip("needs chromium and a network namespace to run it in")
    page = html.escape(re.sub(r"<meta http-equiv[^>]*>", "", page))
    Path("probe.html").write_text(
        f'<meta charset="utf-8"><pre></pre><script>{PROBE}</script>'
        f'<iframe width="360" onload="probe(this)" srcdoc="{page}"></iframe>',
        encoding="utf-8",
    )
    flags = ["--headless", "--no-sandbox", "--disable-gpu", "--user-data-dir=profile", "--dump-dom"]
    flags.append(f"--blink-settings=preferredColorScheme={0 if dark else 1}")
    command = [*offline, "chromium", *flags, Path("probe.html").resolve().as_uri()]
    dom = subprocess.run(command, capture_output=True, timeout=120, check=True).stdout.decode()
    return json.loads(html.unescape(re.search(r"<pre>(.*?)</pre>", dom, re.DOTALL)[1]))


@pytest.mark.parametrize("dark", [False, True])
def test_in_a_browser(dark):
    hostile = dict.fromkeys(["run/data", "options/target", "summary/stop_reason"], HOSTILE)
    first = save_result("<b>.h5", {**hostile, "model/coef/names": [HOSTILE, "x" * 300, "größe"]})
    second = save_result("b.h5", {**hostile, "summary/ranks": 2})
    third = save_result("c.h5", {"summary/search": HOSTILE})
    with open("t.csv", "w", newline="") as file:
        header = ["plot", "series", "x_label", "y_label", "x", "y"]
        csv.writer(file).writerows([header, [HOSTILE] * 4 + [1, 2]])
    seen = in_browser(page_of(first, second, third, "t.csv", "--title", HOSTILE), dark)
    assert {HOSTILE, CRITERION, PROGRESS, DISTANCE, TEST_LOSS, "Speed-up"} <= set(seen["plots"])
    assert seen["title"] == HOSTILE
    assert {HOSTILE, f"{HOSTILE}: 0.5", "<b>.h5", "größe"} <= set(seen["texts"])
    assert (seen["active"], seen["fetched"], seen["clipped"], seen["overflow"]) == (0, 0, [], 0)
    background, ink = seen["colours"]
    assert (ink - background if dark else background - ink) > 150


def test_many_effects_along_the_genome_make_a_small_page():
    count = 50_000
    weights = np.random.default_rng(0).normal(size=count + 1)
    weights[[100, 45_000, count]] = 9, -8, 99
    chromosomes = np.repeat(["10", "<i>", "2", "1", "23"], count // 5)
    items = {
        "schema/names": [f"rs{j}_A" for j in range(count)] + ["age"],
        "schema/variants": [f"{c}:{j % 10_000} A G" for j, c in enumerate(chromosomes)] + ["0 0 0"],
        "schema/covariates/names": ["age"],
        "model/coef/indices": np.arange(count + 1),
        "model/coef/values": weights,
    }
    svg = plots_of(save_result("r.h5", items))["Effects along the genome"]
    assert Path("page.html").stat().st_size < 150_000
    ticks = {tick.text: float(tick.get("x")) for tick in of_class(svg, "x tick")}
    assert list(ticks) == ["1", "2", "10", "23", "<i>"]
    marks = {mark[0].text: mark.get("d") for mark in of_class(svg, "mark")}
    assert 500 < len(marks) <= 600
    lowest = float(marks["rs45000_A at 23:5000: -8"][1:].split()[0])
    assert abs(lowest - ticks["23"]) < 4
    assert "rs100_A at 10:100: 9" in marks


def test_path_and_roc_lie_where_the_axes_say():
    items = {
        "path/alpha": [1, 0.1, 0.01],
        "path/indptr": [0, 0, 1, 3],
        "path/indices": [8, 3, 8],
        "path/values": [-1, 0.5, -2.0],
        "model/coef/names": ["three", HOSTILE[:20], "nine"],
        "summary/auc": 0.875,
        "summary/positive": [HOSTILE],
        "roc/false_positive": [0, 0.5, 1],
        "roc/true_positive": [0.5, 1, 1],
    }
    plots = plots_of(save_result("a.h5", items))
    alphas, values = read_off(plots[COEFFICIENTS])
    assert_near(values[np.argsort(alphas)], [-2, -1, 0], 3e-3)
    assert legend(plots[COEFFICIENTS]) == [HOSTILE[:20], "three"]
    assert_near(read_off(plots["ROC curve"], log_x=False), [[0, 0, 0.5, 1], [0, 0.5, 1, 1]], 3e-3)
    assert "<script" not in page_of("a.h5")
    for indptr in [0, 2, 1, 3], [0, 0, 1, 4], [0, 3], None:
        assert COEFFICIENTS not in plots_of(save_result("b.h5", {**items, "path/indptr": indptr}))
