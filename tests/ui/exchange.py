"""Follows the messages between a page and its server, and can slow the server's side of them."""

from streamlit.proto.BackMsg_pb2 import BackMsg
from streamlit.proto.ForwardMsg_pb2 import ForwardMsg

# For a server's prelude: it hears of each action late, and leaves each page half drawn for a while.
SLOW_MOTION = """
import asyncio, time
from streamlit.runtime.app_session import AppSession
from reachplan.ui import frame

def hear_late(self, message, hear=AppSession.handle_backmsg):
    asyncio.get_running_loop().call_later(0.6, hear, self, message)

def end_late(view, show_page=frame.show_page):
    show_page(view)
    time.sleep(0.4)

AppSession.handle_backmsg, frame.show_page = hear_late, end_late
"""


class Exchange:
    """Knows whether the server still owes the page a run of the script.

    The page itself looks at rest until it hears that the run has begun, however late that is.
    """

    def __init__(self, page):
        self.requests = 0
        self.is_answer_due = self._has_begun = False
        page.on("websocket", self._follow)

    def _follow(self, socket):
        socket.on("framesent", self._note_request)
        socket.on("framereceived", self._note_answer)

    def _note_request(self, frame):
        request = BackMsg.FromString(frame)
        # A fragment's request gets no answer if the fragment has left the page meanwhile.
        if request.HasField("rerun_script") and not request.rerun_script.fragment_id:
            self.requests += 1
            self.is_answer_due, self._has_begun = True, False

    def _note_answer(self, frame):
        answer = ForwardMsg.FromString(frame)
        if answer.HasField("new_session"):
            self._has_begun |= not answer.metadata.run.fragment_ids
        elif answer.HasField("script_finished") and self._has_begun:
            self.is_answer_due &= answer.script_finished == ForwardMsg.FINISHED_EARLY_FOR_RERUN
