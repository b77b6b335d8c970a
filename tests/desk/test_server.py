"""The guards, and that no run is lost: against a real server, with plain requests."""

import json
import re
import shutil
import signal
import socket
import tomllib
from urllib.parse import urlencode, urlsplit

import psutil
import pytest

import slitfront
from slitfront.desk.drafts import MOST_BYTES
from slitfront.desk.runs import DeskRun
from slitfront.desk.server import _opened
from slitfront.desk.site import create_site
from tests.support.desk import SHEET, Client, serving
from tests.support.oracles import verify
from tests.support.processes import free_port, run, until

pytestmark = pytest.mark.slow


def with_a_machine(folder):
    folder.mkdir()
    (folder / "machine.toml").write_text("[machine]\nmax_width = 3200\n")
    return folder


@pytest.fixture(scope="module")
def desk(tmp_path_factory):
    folder = with_a_machine(tmp_path_factory.mktemp("around") / "desk")
    with serving(folder) as (server, link):
        client = Client(link)
        client.server, client.folder = server, folder
        yield client


def test_it_listens_on_loopback_only(desk):
    listening = [each.laddr for each in desk.server.net_connections() if each.status == psutil.CONN_LISTEN]
    assert [f"{ip}:{port}" for ip, port in listening] == [desk.host]
    assert desk.host.startswith("127.0.0.1:")


def test_every_request_needs_the_token(desk):
    wrong = [
        "/",
        "/machine",
        "/static/desk.js",
        f"{desk.root[:-2]}/",
        f"{desk.root[:-1]}x/",
        f"/x{desk.root}",
        "/%C3%A9/",
    ]
    answers = [desk.request(path) for path in wrong] + [desk.post("/machine", {"machine.max_width": "1"})]
    assert {(answer.status, desk.root[1:-1] in answer.text) for answer in answers} == {(403, False)}
    page = desk.request("")
    assert (page.status, page.headers["Set-Cookie"], page.headers["Referrer-Policy"]) == (200, None, "same-origin")
    assert all(
        rule in page.headers["Content-Security-Policy"] for rule in ("script-src 'self';", "frame-ancestors 'none'")
    )


@pytest.mark.parametrize(
    "header",
    [
        {"Host": "plant.example"},
        {"Host": "127.0.0.1:1"},
        {"Origin": "http://plant.example"},
        {"Origin": "null"},
        {"Origin": "http://127.0.0.1:1"},
    ],
)
def test_a_foreign_host_or_origin_is_refused_even_with_the_token(desk, header):
    assert (desk.request("", **header).status, desk.post("machine", {"machine.max_width": "1"}, **header).status) == (
        403,
        403,
    )
    assert "3200" in (desk.folder / "machine.toml").read_text()


def test_every_route_stands_behind_the_guards(desk):
    for rule in create_site(None).url_map.iter_rules():
        path, body = re.sub(r"<.*?>", "1", rule.rule), b"" if "POST" in rule.methods else None
        foreign = [{"Origin": "http://plant.example"}, {"Host": "plant.example"}]
        answers = [desk.request(path, body), *(desk.request(path[1:], body, **header) for header in foreign)]
        assert [answer.status for answer in answers] == [403] * 3
        assert "default-src 'none'" in desk.request(path[1:]).headers["Content-Security-Policy"]


def test_a_link_outlasts_the_server_until_its_port_is_taken_or_a_new_one_is_asked_for(tmp_path):
    def link(*options):
        with serving(tmp_path, *options) as (_, own):
            assert Client(own).request("machine").status == 200
            return own

    first = link()
    assert link() == first
    with socket.create_server(("127.0.0.1", urlsplit(first).port)):
        second = link()
    assert len({urlsplit(each).path for each in (first, second, link("--new-link"))}) == 3
    assert list(tmp_path.iterdir()) == []


def test_uploads_are_limited(desk):
    answer = desk.upload("x" * (MOST_BYTES + 200_000))
    assert (answer.status, "larger than 20 MB" in answer.text) == (413, True)
    assert desk.request("orders", b"", Content_Length=str(10**10)).status == 413


def test_a_name_is_never_a_path(desk):
    before = set(desk.folder.parent.rglob("*"))
    page = desk.search(name="../../escaped.csv", title="../../escaped")
    desk.stop(page)
    folder = desk.folder / page.rpartition("/")[2]
    assert {path for path in set(desk.folder.parent.rglob("*")) - before if path.parent != folder} == {folder}
    slitfront.merge(folder, out=desk.folder.parent)
    paths = [
        "runs/..",
        "runs/%2e%2e",
        "runs/..%2fdesk",
        "runs/../workbook",
        "assets/..%2f__init__.py",
        "static/../guard.py",
    ]
    assert {desk.request(path).status for path in paths} == {404}


def test_nothing_that_is_sent_names_code_or_a_file(desk, tmp_path):
    (tmp_path / "config.toml").write_text('[evolution]\nmutation = "tests.support.operators.missing"\n')
    fields = {"config": tmp_path / "config.toml", "evolution.mutation": "os.abort", "out": tmp_path / "out"}
    fields |= {"address": "127.0.0.1:1", "parents": tmp_path / "config.toml", "encoding": "this"}
    draft = desk.upload(SHEET).headers["Location"]
    desk.post(draft, fields)
    desk.stop(page := desk.post(f"{draft}/search", fields).headers["Location"])
    front = verify(desk.folder / page.rpartition("/")[2])
    assert ("mutation" in front.settings["evolution"], (tmp_path / "out").exists()) == (False, False)


def test_users_text_stays_text(desk):
    markup = "</script><img src=x>{{7*7}}"
    draft = desk.upload(f"Order,Width,Rolls,{markup}\n{markup},100,{markup},x\n", "<img src=x>.csv").headers["Location"]
    pages = [desk.request(draft).text, desk.post("machine", {"name": markup, "machine.max_width": markup}).text]
    page = desk.search(f"Order,Customer,Width,Rolls\n{markup},{markup},1000,300\n", title=markup)
    pages.append(desk.request(page).text)
    desk.stop(page)
    pages += [desk.request(page).text, desk.request("").text]
    assert [("<img" in text, "&lt;img src=x&gt;{{7*7}}" in text) for text in pages] == [(False, True)] * 5


@pytest.mark.parametrize("header", ["", "Lane,Lots\n", "Rolls,Width\n"])
def test_picked_columns_lose_no_row_whatever_the_header(desk, header):
    draft = desk.upload(f"{header}500,3\n600,4\n").headers["Location"]
    for field, key in (("orders.A", "width"), ("orders.B", "rolls")):
        desk.post(draft, {field: key})
    assert "2 orders, 7 rolls" in desk.request(draft).text


def test_a_second_tab_finds_the_search_and_cannot_start_another(desk):
    page = desk.search(title="the first")
    assert re.search(rf'A search is running: <a href="{page}"', desk.request("").text)
    second = desk.post(f"{desk.upload(SHEET).headers['Location']}/search")
    assert (second.status, "Another search is running" in second.text) == (400, True)
    desk.stop(page)
    assert "Plan the rest anew" in desk.request(page).text
    assert "so 9,999 cannot be made" in desk.post(f"{page}/mark", {"plan": 1, "done": 9999}).text


def test_searching_again_aims_at_the_limits_in_a_new_run(desk):
    desk.stop(page := desk.search())
    limits = {"limits": 1, "max_open_stacks": 0}
    assert "No plan meets your limits" in desk.request(f"{page}?{urlencode(limits)}").text
    desk.stop(new := desk.post(f"{page}/again", limits | {"plan": 1, "extra_material": 5}).headers["Location"])
    settings = verify(desk.folder / new.rpartition("/")[2]).settings
    assert (settings["limit"], settings["extra_material"]) == ({"max_open_stacks": 0}, 5)
    assert "A later search replaces this one" in desk.request(page).text


def test_stopping_the_server_loses_no_run_and_the_commands_open_it(tmp_path):
    folder = with_a_machine(tmp_path / "desk")
    with serving(folder) as (server, link):
        client = Client(link)
        page = client.search(title="unfinished")
        until(lambda: "best" in client.status(page))
        server.send_signal(signal.SIGTERM)
        assert (server.communicate(timeout=60)[1].count("Traceback"), server.returncode) == (0, 0)
    (stored,) = (path for path in folder.iterdir() if path.is_dir())
    assert (stored / "report.html").exists()
    with serving(folder) as (_, link):
        client = Client(link)
        client.post(f"runs/{stored.name}/mark", {"plan": 1, "done": 7})
        assert re.search(r"unfinished.*7 of \d+ cuts of plan 1 made", client.request("").text, re.DOTALL)
    verify(slitfront.resume(stored, generations=1, seeds=1, ray=False))


def test_a_search_goes_to_the_cluster_and_its_failure_is_told(tmp_path):
    folder, address = with_a_machine(tmp_path / "desk"), f"127.0.0.1:{free_port()}"
    with serving(folder, "--address", address) as (_, link):
        client = Client(link)
        page = client.search()
        until(lambda: not client.status(page)["running"])
        assert f"Cannot reach a Ray cluster at {address}" in client.request(page).text
        taken = run("serve", folder, "--port", client.host.rpartition(":")[2])
    assert [path.name for path in folder.iterdir()] == ["machine.toml"]
    assert (taken.returncode, "choose another" in taken.stderr) == (2, True)


def test_the_form_changes_only_what_was_changed_in_a_machine_file(tmp_path):
    machine, orders = slitfront.init(tmp_path)
    before = machine.read_text()
    with serving(tmp_path) as (_, link):
        client = Client(link)
        fields = [*re.findall(r'<input name="([\w.]+)" value="(.*?)"', client.request("machine").text), ("unit", "mm")]
        client.post("machine", fields)
        assert machine.read_text() == before
        more = {
            "machine.kerf": "2.5",
            "calendar.cuts_per_day": "9",
            "calendar.days_off": "sat, sun",
            "machine.max_rolls": "",
        }
        fields = [(name, more.get(name, value)) for name, value in fields]
        assert client.post("machine", [*fields, ("rollers.max_width", "2000")]).status == 303
    plant, old = slitfront.read(machine, orders), tomllib.loads(before)
    assert (float(plant.machine.kerf), plant.machine.max_rolls, plant.calendar.days_off) == (2.5, None, ("sat", "sun"))
    assert (len(plant.rollers), plant.to_dict()["stock"]) == (len(old["rollers"]) + 1, old["stock"])
    assert "# the usable width of the parent roll" in machine.read_text()


@pytest.fixture
def marked(desk, paper_run, request):
    """The page of a run of whose second plan five cuts are made."""
    shutil.copytree(paper_run, desk.folder / (name := re.sub(r"\W", "", request.node.name)))
    assert desk.post(f"runs/{name}/mark", {"plan": 2, "done": 5}).status == 303
    yield f"runs/{name}"
    shutil.rmtree(desk.folder / name)


def mark_of(desk, page):
    mark = DeskRun(desk.folder / page.rpartition("/")[2]).mark
    return mark.solution, mark.done


@pytest.mark.parametrize(
    "fields",
    [{"plan": 1, "done": 0, "replan": ""}, {"plan": 1, "done": 9}, {"plan": 2, "done": 0, "seen": 0, "replan": ""}],
)
def test_cuts_that_are_made_are_not_forgotten_without_a_question(desk, marked, fields):
    assert "5 of its cuts are marked as made" in desk.post(f"{marked}/mark", fields).text
    assert json.loads(desk.post(f"{marked}/printed", {"plan": 1}).text) == {"solution": 2, "done": 5}
    assert mark_of(desk, marked) == (2, 5)
    assert desk.post(f"{marked}/mark", fields | {"replace": "yes"}).status == 303
    assert mark_of(desk, marked) == (fields["plan"], fields["done"])


def test_a_count_can_be_corrected_and_follows_its_plan_to_a_new_number(desk, marked):
    assert desk.post(f"{marked}/mark", {"plan": 2, "done": 4, "seen": 5}).status == 303
    note = desk.folder / marked.rpartition("/")[2] / "desk.json"
    note.write_text(note.read_text().replace('"solution": 2', '"solution": 1'))
    assert mark_of(desk, marked) == (2, 4)


def test_searching_again_leaves_out_the_cuts_that_are_made(desk, marked):
    page = desk.post(f"{marked}/again", {"plan": 1, "time": "300"}).headers["Location"]
    desk.stop(page)
    summary = verify(desk.folder / page.rpartition("/")[2]).summary
    assert (summary["replanned"]["solution"], summary["replanned"]["done"], summary["cuts"]) == (2, 5, 21 - 5)


def test_scripts_are_served_as_scripts_whatever_the_system_calls_them(monkeypatch):
    monkeypatch.setattr("mimetypes.guess_type", lambda *_, **__: ("text/plain", None))
    client = create_site(None).test_client()
    types = [client.get(path).mimetype for path in ("/static/desk.js", "/assets/report.js", "/static/desk.css")]
    assert types == ["text/javascript", "text/javascript", "text/css"]


@pytest.mark.parametrize(("folder", "place"), [("home/desk", "home/desk"), ("home/.desk", "home"), ("desk", "home")])
def test_the_browser_is_opened_through_a_private_file_that_a_snap_can_read(tmp_path, monkeypatch, folder, place):
    for each in ("home", folder):
        (tmp_path / each).mkdir(exist_ok=True)
    opened = []
    monkeypatch.setenv("HOME", str(tmp_path / "home"))
    monkeypatch.setattr("webbrowser.open", opened.append)
    with _opened("http://127.0.0.1:1/token/", tmp_path / folder):
        (file,) = (tmp_path / place).glob("*.html")
        assert until(lambda: opened) == [file.as_uri()]
        assert (file.stat().st_mode & 0o077, "/token/" in file.read_text()) == (0, True)
    assert not file.exists()
