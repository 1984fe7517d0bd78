"""ServiceNow, through its Table and Attachment APIs. The comment is a work note."""

import re
from typing import Any
from urllib.parse import unquote

import httpx

from recanalyzer.errors import SettingsError
from recanalyzer.tickets.credentials import USER_VARIABLE
from recanalyzer.tickets.failures import Advice
from recanalyzer.tickets.files import Upload
from recanalyzer.tickets.systems.base import Address, Attachment, Contents, Ticket, site_of

# These go into queries, in which ^ and javascript: are live, so nothing else may pass.
_TABLE = r"[a-z][a-z0-9_]*"
_SYS_ID = r"[0-9a-f]{32}"
_NUMBER = r"[A-Za-z_]+[0-9]+"

_WORKSPACE = re.compile(rf"/(?:sub/)?record/({_TABLE})/({_SYS_ID}|-1)(?![^/?])")
_FORM = re.compile(rf"[/=]({_TABLE})\.do\?")
_PORTAL = re.compile(rf"[?&]table=({_TABLE})(?:&|$)")
_BY_ID = re.compile(rf"[?&]sys_id=({_SYS_ID}|-1)(?:&|$)")
_BY_NUMBER = re.compile(rf"[?&]sysparm_query=number=({_NUMBER})(?:&|$)")
_PAGE_SIZE = 1000


class ServiceNow(Ticket):
    """An incident, or a record in another table that has work notes."""

    name = "ServiceNow"
    example = "…/incident.do?sys_id=ID"
    advice = Advice(
        token=f"your password, with your user name in {USER_VARIABLE}, or to an OAuth access "
        "token, with no user set. Recent releases also refuse a right password unless the user has "
        "the role snc_basic_auth_api_access",
        permission="a role that may write this record's work notes and attachments, such as itil",
    )

    @staticmethod
    def locate(url: httpx.URL) -> Address | None:
        if not (found := _record_in(url)):
            return None
        table, key = found
        if key == "-1":
            raise SettingsError(
                "This ServiceNow form is not saved yet; save it, then copy its address again."
            )
        query = f"sys_id={key}" if re.fullmatch(_SYS_ID, key) else f"sysparm_query=number={key}"
        return Address(site=site_of(url), key=key, container=table, page=f"{table}.do?{query}")

    def open(self) -> None:
        table, key = self.address.container, self.address.key
        self._sys_id = key if re.fullmatch(_SYS_ID, key) else self._look_up(key)
        self._path = f"api/now/table/{table}/{self._sys_id}"

    def read(self) -> Contents:
        # The display value is the whole journal; its own table is closed to most accounts.
        record = self.session.get(
            self._path, sysparm_fields="sys_id,work_notes", sysparm_display_value="true"
        )["result"]
        if "work_notes" not in record:
            raise self.session.failures.forbidden("read the work notes")
        query = f"table_sys_id={self._sys_id}^ORDERBYsys_created_on"
        params = {"sysparm_query": query, "sysparm_limit": _PAGE_SIZE}
        attachments = [
            Attachment(
                row["file_name"], int(row["size_bytes"]), f"api/now/attachment/{row['sys_id']}/file"
            )
            for page in self.session.pages("api/now/attachment", params, _following)
            for row in page["result"]
            if row["table_sys_id"] == self._sys_id
        ]
        return Contents(attachments, [record["work_notes"]])

    def upload(self, upload: Upload) -> None:
        self.session.write(
            "POST",
            "api/now/attachment/file",
            f"attach {upload.name}",
            params={
                "table_name": self.address.container,
                "table_sys_id": self._sys_id,
                "file_name": upload.name,
            },
            headers={"Content-Type": upload.media_type},
            content=upload.content,
        )

    def comment(self, text: str) -> None:
        self.session.write("PATCH", self._path, "comment", json={"work_notes": text})

    def _look_up(self, number: str) -> str:
        rows = self.session.get(
            f"api/now/table/{self.address.container}",
            sysparm_query=f"number={number}",
            sysparm_fields="sys_id,number",
            sysparm_limit=10,
        )["result"]
        # A query term that the table does not know is dropped, and then any row comes back.
        matches = [row["sys_id"] for row in rows if row.get("number", "").upper() == number.upper()]
        if len(matches) > 1:
            raise SettingsError(
                f"Several records have the number {number}; use the address that holds the sys_id."
            )
        if not matches:
            raise self.session.failures.unknown_ticket()
        return matches[0]


def _record_in(url: httpx.URL) -> tuple[str, str] | None:
    """Return the table, and the sys_id or number."""
    # The navigation frames carry the form's address inside their own, encoded once or twice.
    text = unquote(unquote(url.raw_path.decode()))
    if records := _WORKSPACE.findall(url.path):
        return records[-1]  # A workspace lists the tab in front last.
    tables = [name for name in _FORM.findall(text) if name not in ("nav_to", "navpage")]
    tables = tables[:1] or _PORTAL.findall(text)
    key = _BY_ID.search(text) or _BY_NUMBER.search(text)
    return (tables[0].removesuffix("_list"), key[1]) if tables and key else None


def _following(page: Any, response: httpx.Response) -> dict[str, Any] | None:
    # Rows are hidden after a page is cut, so a short or empty page need not be the last.
    offset = int(response.url.params.get("sysparm_offset", 0)) + _PAGE_SIZE
    total = int(response.headers.get("X-Total-Count", 0))
    more = "next" in response.links or offset < total or len(page["result"]) == _PAGE_SIZE
    return {"sysparm_offset": offset} if more else None
