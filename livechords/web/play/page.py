"""The play-along page's routes. The browser keeps time; the chart and its corrections are kept here."""

import asyncio
import hashlib
import json
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any
from urllib.parse import quote

from aiohttp import web

from livechords.changes import Section
from livechords.errors import LivechordsError, described
from livechords.harmony.chord import Chord
from livechords.harmony.parse import parse_chord
from livechords.song.corrections import Draft
from livechords.song.exports.formats import FORMATS
from livechords.song.lead_sheet import LeadSheet, Style
from livechords.song.sections import SectionEditor
from livechords.web.guard import Handler, is_from_this_machine
from livechords.web.play.session import EditSession
from livechords.web.play.view import chart_view, song_view, words_view
from livechords.web.server import HEADERS, POLICY, static_file, static_routes
from livechords.web.viewer import Viewer

PAGE_POLICY = f"{POLICY}; frame-ancestors 'none'"
PRIVATE = HEADERS | {"Cross-Origin-Resource-Policy": "same-origin"}
FILES = ("play.css", "play.js", "chart.js", "transport.js", "editor.js", "link.js")
OUT_OF_DATE = "The chart had changed since this page showed it, so nothing was done. It is up to date now."


def play_routes(prefix: str, page_of: Callable[[web.Request], "PlayPage"]) -> list[web.RouteDef]:
    """For pages under the `prefix`. The work is done on other threads, since a long recording's takes a while."""

    def handler(answer: Callable[[PlayPage, web.Request, bytes], web.StreamResponse]) -> Handler:
        async def handle(request: web.Request) -> web.StreamResponse:
            try:
                page, body = page_of(request), await request.read()
                async with page.lock:
                    return await asyncio.to_thread(answer, page, request, body)
            except ValueError as error:
                raise web.HTTPBadRequest(text=str(error), headers=HEADERS) from error
            except (LivechordsError, OSError) as error:
                raise web.HTTPBadRequest(text=described(error), headers=HEADERS) from error

        return handle

    return [
        web.get(f"{prefix}/", static_file("play.html", PAGE_POLICY)),
        web.get(f"{prefix}/audio", handler(PlayPage.recording)),
        web.get(f"{prefix}/chart", handler(PlayPage.chart)),
        web.get(f"{prefix}/status", handler(PlayPage.status)),
        web.get(f"{prefix}/runners-up", handler(PlayPage.runners_up)),
        web.get(prefix + "/export/{format}", handler(PlayPage.export)),
        web.post(prefix + "/{change:correct|undo|save}", handler(PlayPage.change)),
        *static_routes(*FILES),
    ]


class PlayPage:
    """`audio` is the one file that it gives out."""

    def __init__(self, session: EditSession, audio: Path, style: Style) -> None:
        self._session = session
        self._audio = audio
        self._style = replace(style, spelling=session.sheet(style).spelling, finds_capo=False)
        identity = (session.source.name, round(session.draft().seconds, 3), self._style.spelling)
        self._recording_id = hashlib.sha256(ascii(identity).encode()).hexdigest()[:16]
        self.lock = asyncio.Lock()

    def recording(self, request: web.Request, body: bytes) -> web.StreamResponse:
        return web.FileResponse(self._audio, headers=PRIVATE | {"Content-Type": "audio/wav"})

    def chart(self, request: web.Request, body: bytes) -> web.Response:
        return self._state(request)

    def status(self, request: web.Request, body: bytes) -> web.Response:
        self._session.catch_up()
        return web.json_response(self._status_of(request), headers=PRIVATE)

    def runners_up(self, request: web.Request, body: bytes) -> web.Response:
        seconds = float(request.query.get("time", ""))
        sheet = self._sheet(request)
        key = sheet.key_for(self._session.draft(_song(request)).span_at(seconds))
        offers = [
            {"label": each.label, "name": sheet.spelling.name(each, key)}
            for each in self._session.runners_up(seconds, _song(request))
        ]
        return web.json_response(offers, headers=PRIVATE)

    def export(self, request: web.Request, body: bytes) -> web.Response:
        form = FORMATS.get(request.match_info["format"])
        if form is None:
            raise web.HTTPNotFound(text=f"There is no such format. Use {', '.join(FORMATS)}.", headers=HEADERS)
        sheet = self._sheet(request)
        number = f"-{song:02}" if (song := _song(request)) else ""
        name = quote(Path(sheet.source).stem + number + form.suffixes[0], safe="", errors="replace")
        headers = PRIVATE | {"Content-Disposition": f"attachment; filename*=UTF-8''{name}"}
        return web.Response(body=form.write(sheet), content_type="application/octet-stream", headers=headers)

    def change(self, request: web.Request, body: bytes) -> web.Response:
        """A correction, an undo or a save. A page whose chart is out of date gets the new one, and changes nothing."""
        try:
            asked = json.loads(body)
            self._session.catch_up()
            own = {"recording": self._recording_id, "revision": self._session.revision}
            if any(asked.get(name, value) != value for name, value in own.items()):
                return self._state(request, OUT_OF_DATE, status=web.HTTPConflict.status_code)
            places = self._obey(request.match_info["change"], asked, request)
        except (KeyError, TypeError, AttributeError, OverflowError, RecursionError) as error:
            raise ValueError("That is no correction that this page knows. Reload it.") from error
        news = f"Saved in {self._session.files.labels.name}."
        if asked.get("everywhere") and places:
            news = (
                f"Changed {len(places)} places. {news}" if places[1:] else f"Changed 1 place, as no repeat fits. {news}"
            )
        return self._state(request, news, places)

    def _obey(self, change: str, asked: dict[str, Any], request: web.Request) -> list[float]:
        """Returns the times at which chords were changed."""
        places: list[float] = []
        if change == "undo":
            self._session.undo()
        elif change == "save":
            self._session.save()
        else:
            draft, places = _corrected(self._session.draft(_song(request)), asked, self._sheet(request))
            self._session.correct(draft, _song(request))
        return places

    def _viewer(self, request: web.Request) -> Viewer:
        return Viewer.from_query(request.query, self._style.spelling)

    def _sheet(self, request: web.Request) -> LeadSheet:
        return self._session.sheet(self._style_of(request), _song(request))

    def _style_of(self, request: web.Request) -> Style:
        return replace(self._style, spelling=self._viewer(request).spelling)

    def _status_of(self, request: web.Request) -> dict[str, Any]:
        """All that an open page must watch. It loads itself again for another `recording`."""
        may_correct = is_from_this_machine(request)
        return {
            "recording": self._recording_id,
            "revision": self._session.revision,
            "can_undo": self._session.can_undo,
            "may_correct": may_correct and not self._session.refusal,
            "refusal": self._session.refusal if may_correct else "",
        }

    def _state(
        self, request: web.Request, message: str = "", changed: Sequence[float] = (), status: int = 200
    ) -> web.Response:
        session = self._session
        if session.songs and "song" not in request.query:
            style = self._style_of(request)
            songs = [song_view(session, style, number) for number in range(1, len(session.songs) + 1)]
            state: dict[str, Any] = {"title": self._style.title or session.title, "songs": songs}
        else:
            sheet, viewer = self._sheet(request), self._viewer(request)
            state = chart_view(sheet, viewer) | {"is_in_list": bool(session.songs)}
            state["words"] = words_view(session.alignment(_song(request)), sheet, viewer)
        state |= {"status": self._status_of(request), "message": message, "changed": changed}
        state["was_done"] = status == web.HTTPOk.status_code
        return web.json_response(state, status=status, headers=PRIVATE)


def _song(request: web.Request) -> int:
    text = request.query.get("song", "0")
    return int(text) if text.isdecimal() and len(text) < 6 else -1


def _corrected(draft: Draft, asked: dict[str, Any], sheet: LeadSheet) -> tuple[Draft, list[float]]:
    everywhere = bool(asked.get("everywhere"))
    match asked["do"]:
        case "name" | "confirm":
            seconds = float(asked["time"])
            chord = _chord(draft, asked, sheet) if asked["do"] == "name" else draft.span_at(seconds).chord
            return draft.renamed(seconds, chord, everywhere, bool(asked.get("one_bar")))
        case "change earlier" | "change later":
            return draft.with_change_moved(float(asked["time"]), asked["do"] == "change later", everywhere)
        case "bar line earlier" | "bar line later":
            return draft.with_bar_lines_moved(1 if asked["do"] == "bar line later" else -1), []
        case "half tempo":
            return draft.at_half_tempo(), []
        case "double tempo":
            return draft.at_double_tempo(), []
    return replace(draft, saved_sections=_corrected_sections(draft.section_editor(float(asked["time"])), asked)), []


def _corrected_sections(editor: SectionEditor, asked: dict[str, Any]) -> list[Section]:
    match asked["do"]:
        case "name section":
            return editor.renamed(asked["name"].strip())
        case "same section":
            return editor.same_as(asked["letter"].strip())
        case "section earlier" | "section later":
            return editor.moved(1 if asked["do"] == "section later" else -1)
        case "split section":
            return editor.split()
        case "join section":
            return editor.joined()
    raise KeyError(asked["do"])


def _chord(draft: Draft, asked: dict[str, Any], sheet: LeadSheet) -> Chord:
    """A `label` is at concert pitch. A typed `name` is as the viewer reads chords."""
    shift = sheet.spelling.shift
    if "label" in asked:
        return parse_chord(asked["label"])
    key = sheet.key_for(draft.span_at(float(asked["time"])))
    return parse_chord(asked["name"], sheet.spelling.notation, key and key.transposed(shift)).transposed(-shift)
