"""The play-along page's routes. The browser keeps time; the chart and its corrections are kept here."""

from dataclasses import replace
from pathlib import Path
from typing import Any
from urllib.parse import quote

from aiohttp import web

from livechords.errors import LivechordsError
from livechords.harmony.parse import parse_chord
from livechords.song.corrections import Draft
from livechords.song.exports.formats import FORMATS
from livechords.song.sheet import Sheet, Style
from livechords.support.address import Address
from livechords.web.play.desk import Desk
from livechords.web.play.guard import guard, is_from_this_machine
from livechords.web.play.view import chart_view
from livechords.web.server import HEADERS, POLICY, Handler, Server, static_file, static_routes
from livechords.web.viewer import Viewer

PAGE_POLICY = f"{POLICY}; frame-ancestors 'none'"
PRIVATE = HEADERS | {"Cross-Origin-Resource-Policy": "same-origin"}
SCRIPTS = ("play.js", "chart.js", "transport.js", "editor.js", "chords.js", "diagram.js", "settings.js")


@web.middleware
async def _explain_refusals(request: web.Request, handler: Handler) -> web.StreamResponse:
    try:
        return await handler(request)
    except (ValueError, LivechordsError) as error:
        raise web.HTTPBadRequest(text=str(error), headers=HEADERS) from error
    except OSError as error:
        raise web.HTTPBadRequest(text=f"{error.filename} cannot be used: {error.strerror}.", headers=HEADERS) from error


class PlayPage:
    """`audio` is the one file that it gives out."""

    def __init__(self, address: Address, desk: Desk, audio: Path, style: Style) -> None:
        self._desk = desk
        self._audio = audio
        self._style = replace(style, spelling=desk.sheet(style).spelling, finds_capo=False)
        routes = [
            web.get("/", static_file("play.html", PAGE_POLICY)),
            web.get("/audio", self._recording),
            web.get("/chart", self._chart),
            web.get("/runners-up", self._runners_up),
            web.get("/export/{format}", self._export),
            web.post("/correct", self._correct),
            web.post("/undo", self._undo),
            web.post("/save", self._save),
            *static_routes("common.css", "play.css", *SCRIPTS),
        ]
        self.server = Server(address, routes, "the play-along page", [guard, _explain_refusals])

    async def _recording(self, _: web.Request) -> web.StreamResponse:
        return web.FileResponse(self._audio, headers=PRIVATE | {"Content-Type": "audio/wav"})

    async def _chart(self, request: web.Request) -> web.Response:
        return self._state(request)

    async def _runners_up(self, request: web.Request) -> web.Response:
        seconds = float(request.query.get("time", ""))
        sheet = self._sheet(request)
        key = sheet.key_for(self._desk.draft.span_at(seconds))
        offers = [
            {"label": each.label, "name": sheet.spelling.name(each, key)} for each in self._desk.runners_up(seconds)
        ]
        return web.json_response(offers, headers=PRIVATE)

    async def _export(self, request: web.Request) -> web.Response:
        form = FORMATS.get(request.match_info["format"])
        if form is None:
            raise web.HTTPNotFound(text=f"There is no such format. Use {', '.join(FORMATS)}.", headers=HEADERS)
        sheet = self._sheet(request)
        name = quote(Path(sheet.source).stem + form.suffixes[0], safe="", errors="replace")
        headers = PRIVATE | {"Content-Disposition": f"attachment; filename*=UTF-8''{name}"}
        return web.Response(body=form.write(sheet), content_type="application/octet-stream", headers=headers)

    async def _correct(self, request: web.Request) -> web.Response:
        try:
            self._desk.correct(self._corrected(await request.json(), self._sheet(request)))
        except (KeyError, TypeError, AttributeError, OverflowError, RecursionError) as error:
            raise ValueError("That is no correction that this page knows. Reload it.") from error
        return self._state(request)

    async def _undo(self, request: web.Request) -> web.Response:
        self._desk.undo()
        return self._state(request)

    async def _save(self, request: web.Request) -> web.Response:
        return self._state(request, self._desk.save())

    def _corrected(self, asked: dict[str, Any], sheet: Sheet) -> Draft:
        draft = self._desk.draft
        everywhere = bool(asked.get("everywhere"))
        match asked["do"]:
            case "name":
                return draft.renamed(float(asked["time"]), _label(asked, sheet), everywhere)
            case "change earlier" | "change later":
                return draft.with_change_moved(float(asked["time"]), asked["do"] == "change later", everywhere)
            case "bar line earlier" | "bar line later":
                return draft.with_bar_lines_moved(1 if asked["do"] == "bar line later" else -1)
            case "half tempo":
                return draft.at_half_tempo()
            case "double tempo":
                return draft.at_double_tempo()
        raise KeyError(asked["do"])

    def _viewer(self, request: web.Request) -> Viewer:
        return Viewer.from_query(request.query, self._style.spelling)

    def _sheet(self, request: web.Request) -> Sheet:
        return self._desk.sheet(replace(self._style, spelling=self._viewer(request).spelling))

    def _state(self, request: web.Request, message: str = "") -> web.Response:
        state = chart_view(self._sheet(request), self._viewer(request))
        state["may_correct"] = is_from_this_machine(request)
        state["can_undo"] = self._desk.can_undo
        state["unsaved"] = self._desk.has_unsaved_work
        state["message"] = message
        return web.json_response(state, headers=PRIVATE)


def _label(asked: dict[str, Any], sheet: Sheet) -> str:
    """A `label` is at concert pitch. A typed `name` is as the viewer reads chords."""
    shift = sheet.spelling.shift
    if "label" in asked:
        chord = parse_chord(asked["label"])
    else:
        written = parse_chord(asked["name"], sheet.spelling.notation, sheet.key and sheet.key.transposed(shift))
        chord = written and written.transposed(-shift)
    return "X" if chord is None else chord.label
