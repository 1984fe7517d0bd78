"""Jira Cloud and Data Center, through version 2 of the REST API, which both speak."""

import re
from collections.abc import Sequence
from typing import Any

import httpx

from recanalyzer.errors import SettingsError, TicketError
from recanalyzer.tickets.credentials import USER_VARIABLE, Credentials
from recanalyzer.tickets.failures import Advice, NotHereError
from recanalyzer.tickets.files import Upload
from recanalyzer.tickets.systems.base import Address, Attachment, Contents, Ticket, site_of

_KEY = r"[A-Za-z][A-Za-z0-9_]*-[0-9]+"
# The first part of a path that is Jira's own; what comes before it is the site's prefix.
# A prefix may itself be such a word, and then another of them follows.
_PAGE = re.compile(
    r"(.*?)(?!/(?:issues|projects|secure|software|core)/(?:browse|secure)/"
    r"|/issues/(?:projects|issues|servicedesk)\b)"
    r"/(browse|projects|secure|issues|servicedesk|software|core|polaris)(/.*|$)"
)
_CLOUD_HOSTS = (".atlassian.net", ".jira.com", "api.atlassian.com")
# Tokens with scopes work only through Atlassian's gateway, which has no pages for people.
_GATEWAY = "/ex/jira/"
# Keeps a service desk from sending the comment to the customer. Other projects ignore it.
_INTERNAL = {"key": "sd.public.comment", "value": {"internal": True}}


class Jira(Ticket):
    """An issue in Jira."""

    name = "Jira"
    example = "…/browse/KEY-1"
    advice = Advice(
        token=f"an API token without scopes, with your e-mail address in {USER_VARIABLE} "
        "(Cloud), or to a personal access token, with no user set (Data Center)",
        permission="Browse Projects, Create Attachments and Add Comments in this project",
    )

    @staticmethod
    def locate(url: httpx.URL) -> Address | None:
        if not (page := _PAGE.fullmatch(url.path.rstrip("/"))):
            return None
        prefix, area, rest = page.groups()
        # A board's own path can end in something that looks like a key, so the query goes first.
        keys = (url.params.get("selectedIssue", ""), rest.rpartition("/")[2])
        if not (key := next((each.upper() for each in keys if re.fullmatch(_KEY, each)), None)):
            return None
        # On Cloud, /jira/software/... and its like are pages of a site that has no prefix.
        if area in ("software", "core", "polaris") or url.host.endswith(_CLOUD_HOSTS):
            prefix = prefix.removesuffix("/jira")
        return Address(site=site_of(url, prefix), key=key, page=f"browse/{key}")

    @staticmethod
    def sign_in(address: Address, credentials: Credentials) -> dict[str, str]:
        if httpx.URL(address.site).host.endswith(_CLOUD_HOSTS) and not credentials.user:
            raise SettingsError(f"Jira Cloud needs your e-mail address in {USER_VARIABLE}.")
        return Ticket.sign_in(address, credentials)

    @staticmethod
    def rejects_token(response: httpx.Response) -> bool:
        # Jira may go on as an anonymous user, and then answers 200 or 404.
        return "AUTHENTICATED_FAILED" in response.headers.get("X-Seraph-LoginReason", "")

    @staticmethod
    def preformatted(text: str) -> str:
        return f"{{noformat}}\n{text}\n{{noformat}}"

    def open(self) -> None:
        # An issue that has moved answers to its old key, but only when it is read.
        key = self.session.get(f"rest/api/2/issue/{self.address.key}", fields="summary")["key"]
        self._path = f"rest/api/2/issue/{key}"
        site = self.address.site
        if _GATEWAY in site:
            site = self.session.get("rest/api/2/serverInfo")["baseUrl"] + "/"
        self.link = f"{site}browse/{key}"

    def read(self) -> Contents:
        # The field is absent where attachments are switched off.
        files = self.session.get(self._path, fields="attachment").get("fields", {})
        pages = self.session.pages(f"{self._path}/comment", {"maxResults": 100}, _following)
        return Contents(
            [
                Attachment(each["filename"], each["size"], each["content"])
                for each in files.get("attachment") or []
            ],
            [each.get("body") or "" for page in pages for each in page["comments"]],
        )

    def before_upload(self, uploads: Sequence[Upload]) -> str | None:
        try:
            settings = self.session.get("rest/api/2/attachment/meta")
        except NotHereError:
            return None  # A gateway may hide this path; the upload will tell.
        failures, limit = self.session.failures, settings.get("uploadLimit")
        if not settings["enabled"]:
            raise TicketError(
                f"Attachments are switched off on {failures.server}; "
                "ask its administrator to switch them on."
            )
        for upload in uploads:
            if limit and len(upload.content) > limit:
                raise failures.too_large(f"attach {upload.name}", f" (at most {limit:,} bytes)")
        return None

    def upload(self, upload: Upload) -> None:
        self.session.write(
            "POST",
            f"{self._path}/attachments",
            f"attach {upload.name}",
            headers={"X-Atlassian-Token": "no-check"},
            files={"file": (upload.name, upload.content, upload.media_type)},
        )

    def comment(self, text: str) -> None:
        body = {"body": text, "properties": [_INTERNAL]}
        self.session.write("POST", f"{self._path}/comment", "comment", json=body)


def _following(page: Any, response: httpx.Response) -> dict[str, Any] | None:
    seen = page["startAt"] + len(page["comments"])
    return {"startAt": seen} if page["comments"] and seen < page["total"] else None
