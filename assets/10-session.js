// The page's conversation with the server.
//
// One message is in flight at a time. Edits made meanwhile wait, with only the last of each
// control kept, so a dragged slider never queues work and no edit is lost.
window.metapop = {};

(function (page) {
  const RETRY_MS = 6000;
  const FRAME_MS = 110;
  const SAME_GESTURE_MS = 900;
  const STORED_STATE = "metapop-state";

  const session = (page.session = {
    tab: Math.random().toString(36).slice(2),
    serial: 0,
    state: null,
    link: null,
    shown: {},
    waiting: [],
    inFlight: null,
    paused: false,
    playing: false,
    past: [],
    future: [],
    gesture: {},
  });
  let timer = null;

  page.set = (id, props) => window.dash_clientside.set_props(id, props);

  function later(action, delay) {
    clearTimeout(timer);
    timer = setTimeout(action, delay);
  }

  // The callback is asked directly: through Dash's stores, each turn would visit every component twice more.
  async function post(message) {
    const { requests_pathname_prefix: prefix } = JSON.parse(document.getElementById("_dash-config").textContent);
    const body = JSON.stringify({
      output: "reply.data",
      outputs: { id: "reply", property: "data" },
      inputs: [{ id: "message", property: "data", value: message }],
      state: [{ id: "settings", property: "data", value: { language: page.settings.language } }],
      changedPropIds: ["message.data"],
    });
    // A failure is left to the retry.
    const answer = await fetch(`${prefix}_dash-update-component`, { method: "POST", headers: { "Content-Type": "application/json" }, body })
      .then((response) => response.json())
      .catch(() => null);
    page.received(answer?.response?.reply.data);
  }

  function send(patience = RETRY_MS) {
    const edits = [...(session.inFlight?.edits ?? []), ...session.waiting];
    session.waiting = [];
    session.inFlight = { serial: ++session.serial, edits, at: performance.now() };
    const { serial, tab, state, shown, paused } = session;
    post({ serial, tab, state, shown, paused, edits, unfolded: [...page.unfolded], ...page.look() });
    // Edits apply to the state that was sent with them, so sending them again is safe.
    later(() => {
      page.showOffline();
      send(Math.min(2 * patience, 10 * RETRY_MS));
    }, patience);
  }

  page.refresh = function () {
    if (session.inFlight) session.again = true;
    else send();
  };

  page.edit = function (key, value = null, replaces = false) {
    if (replaces) session.waiting = session.waiting.filter(([other]) => other !== key);
    session.waiting.push([key, value]);
    session.paused = false;
    if (key === "unzoom") delete session.shown.figure;
    page.showPending(true);
    page.refresh();
  };

  function remember(before, edits) {
    const key = edits.at(-1)?.[0];
    if (!before || key === "restore" || JSON.stringify(before) === JSON.stringify(session.state)) return;
    const now = performance.now();
    const continuous = key === "tick" || page.dragged.has(key);
    if (!(continuous && session.gesture.key === key && now - session.gesture.at < SAME_GESTURE_MS)) {
      session.past = [...session.past.slice(-99), before];
    }
    session.gesture = { key, at: now };
    session.future = [];
  }

  page.travel = function (from, to) {
    if (!session[from].length) return;
    const heading = [...(session.inFlight?.edits ?? []), ...session.waiting].findLast(([key]) => key === "restore");
    session[to].push(heading ? heading[1] : session.state);
    session.gesture = {};
    page.edit("restore", session[from].pop());
  };

  let addressTimer = null;
  function writeAddress() {
    addressTimer = null;
    const fragment = session.link ? `#${session.link}` : "";
    history.replaceState(null, "", location.pathname + location.search + fragment);
    try {
      // What does not fit in a link still survives a reload.
      if (session.link) sessionStorage.removeItem(STORED_STATE);
      else sessionStorage.setItem(STORED_STATE, JSON.stringify(session.state));
    } catch {
      // Storage may be full or forbidden; the page has already offered the scenario file.
    }
  }
  page.writeAddress = writeAddress;

  // Browsers refuse more than a few address changes a second.
  let addressWritten = 0;
  function updateAddress() {
    if (addressTimer) return;
    const wait = addressWritten + 350 - performance.now();
    addressWritten = performance.now() + Math.max(0, wait);
    if (wait <= 0) writeAddress();
    else addressTimer = setTimeout(writeAddress, wait);
  }

  page.received = function (reply) {
    const sent = session.inFlight;
    if (!reply || reply.serial !== sent?.serial) return;
    session.inFlight = null;
    clearTimeout(timer);
    Object.assign(session.shown, reply.shown);
    if (reply.state) {
      const before = session.state;
      Object.assign(session, { state: reply.state, link: reply.link });
      remember(before, sent.edits);
      updateAddress();
    }
    session.searching = reply.searching;
    if (reply.problem) session.playing = false;
    page.show(reply, sent.edits);
    if (session.waiting.length || session.again) {
      session.again = false;
      send();
    } else if (reply.waiting && !session.paused) later(send, reply.poll_ms);
    else if (session.playing) later(() => page.edit("tick"), sent.at + FRAME_MS - performance.now());
    else if (reply.searching) later(send, reply.rest_ms);
  };

  function openAddress() {
    if (location.hash.length > 1) return page.edit("link", location.hash.slice(1));
    try {
      const fresh = performance.getEntriesByType("navigation")[0]?.type === "navigate";
      if (!fresh) session.state ??= JSON.parse(sessionStorage.getItem(STORED_STATE));
    } catch {
      // Nothing was stored, or storage is forbidden in this frame.
    }
    if (session.state) page.edit("restore", session.state);
    else page.refresh();
  }

  page.start = function (settings) {
    page.settings = settings;
    document.documentElement.lang = settings.language.replace("_", "-");
    const begin = () => {
      if (!document.getElementById("plot")) return setTimeout(begin, 10);
      page.startControls();
      window.addEventListener("hashchange", openAddress);
      openAddress();
    };
    begin();
  };

  window.dash_clientside = { ...window.dash_clientside, metapop: page };
})(window.metapop);
