"""The web application: its pages, the report's assets, and errors in a planner's words."""

from functools import cache

from flask import Flask, abort, render_template, request, send_from_directory
from jinja2 import ChoiceLoader, PackageLoader, StrictUndefined
from werkzeug import Response
from werkzeug.exceptions import HTTPException

from slitfront import SlitfrontError
from slitfront.desk.desk import Desk
from slitfront.desk.drafts import MOST_BYTES, TOO_LARGE
from slitfront.desk.pages import floor, machine, orders, revising, runs
from slitfront.desk.wording import reworded
from slitfront.output import page
from slitfront.problem.values.messages import Message
from slitfront.problem.values.numbers import text

_MESSAGES = {404: "This page is gone.", 413: TOO_LARGE}


def create_site(desk: Desk) -> Flask:
    site = Flask(__name__, static_folder=None)
    site.extensions["desk"] = desk
    site.config["MAX_CONTENT_LENGTH"] = MOST_BYTES + 100_000  # with the rest of a form
    site.config["MAX_FORM_PARTS"] = site.config["MAX_FORM_MEMORY_SIZE"] = None
    site.jinja_loader = ChoiceLoader([PackageLoader(__package__), PackageLoader(page.__name__, "")])
    site.jinja_env.undefined = StrictUndefined
    site.jinja_env.filters["reworded"] = reworded
    site.jinja_env.globals |= {"most_bytes": MOST_BYTES, "too_large": TOO_LARGE}
    site.jinja_env.filters["text"] = text
    for pages in (machine, orders, runs, floor, revising):
        site.register_blueprint(pages.pages)
    site.add_url_rule("/static/<path:filename>", "static", _static)
    site.add_url_rule("/assets/<name>", "asset", _asset)
    site.register_error_handler(SlitfrontError, lambda error: _problem(error.message, 400))
    site.register_error_handler(HTTPException, _refused)
    site.after_request(_uncached)
    return site


def _static(filename: str) -> Response:
    return send_from_directory("static", filename, mimetype=_media_type(filename))


def _media_type(name: str) -> str:
    """Never the system's guess: Windows often calls a script plain text, which a browser then refuses to run."""
    return "text/css" if name.endswith(".css") else "text/javascript"


def _asset(name: str) -> Response:
    if name not in (*page.ASSETS, "plotly.js"):
        abort(404)
    response = Response(_cached_asset(name), mimetype=_media_type(name), headers={"Cache-Control": "no-cache"})
    response.add_etag()  # a browser keeps it for as long as it is the same
    return response.make_conditional(request)


_cached_asset = cache(page.asset)


def _refused(error: HTTPException) -> tuple[str, int]:
    return _problem(_MESSAGES.get(error.code or 500, str(error.description)), error.code or 500)


def _problem(message: str, status: int) -> tuple[str, int]:
    return render_template("problem.html", lines=Message(message).lines()), status


def _uncached(response: Response) -> Response:
    response.headers.setdefault("Cache-Control", "no-store")
    return response
