// The matrix editor. It draws what the Python session says, and knows no mathematics.
// Text reaches the page through text nodes alone, so a label is never read as markup.

const HEADER = -1;
const MOST_BYTES = 1_000_000;
const STEPS = { ArrowUp: [-1, 0], ArrowDown: [1, 0], ArrowLeft: [0, -1], ArrowRight: [0, 1] };
const VERDICTS = {
  attainable: ["✓", "Attainable"],
  unattainable: ["✕", "Impossible"],
  undecided: ["?", "Undecided"],
  incomplete: ["?", "Not ready"],
  failed: ["?", "No answer"],
  checking: ["…", "Checking"],
  offline: ["!", "Not connected"],
};
const KEYS = [
  ["0.25, or 0.1 to 0.3", "a value, or a range"],
  ["Delete", "leave blank"],
  ["Arrows, Tab, Enter", "move; with Shift, arrows select a block"],
  ["F2", "edit a cell or a name"],
  ["L", "lock or unlock"],
  ["Ctrl+C, V, Z, Y, S", "copy, paste, undo, redo, save"],
  ["F6, or Esc then Tab", "leave the grid"],
];

function element(tag, attributes = {}, ...children) {
  const isDrawn = ["svg", "circle", "line", "text", "rect"].includes(tag);
  const made = isDrawn ? document.createElementNS("http://www.w3.org/2000/svg", tag) : document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) made.addEventListener(name.slice(2), value);
    else made.setAttribute(name, value);
  }
  made.append(...children);
  return made;
}

const button = (text, onclick, more = {}) => element("button", { type: "button", onclick, ...more }, text);
const keyOf = (row, column) => (row < column ? `${row},${column}` : `${column},${row}`);
const byKey = (cells) => new Map(cells.map(([row, column, ...rest]) => [keyOf(row, column), rest]));
const withMinus = (text) => text.replace(/-(?=[\d.])/g, "−");
const clamp = (value, low, high) => Math.min(Math.max(value, low), high);

function brief(text) {
  const padded = (number) => (/^-?\d(\.\d)?$/.test(number) ? Number(number).toFixed(2) : number);
  const cut = (number) => (/\.\d{4}/.test(number) && !number.includes("e") ? `${number.match(/^.*\.\d{3}/)[0]}…` : number);
  return text.split(" to ").map((number) => withMinus(cut(padded(number))));
}

/** The sheet as the session last sent it, with the changes that it has not yet confirmed. */
class Model {
  state = null;
  isOnline = true;
  preview = null;
  #answers = {};
  #pending = new Map();
  #count = 0;

  constructor(send) {
    this.send = send;
  }

  /** `echo` has the cells to show at once, by their keys. */
  ask(message, { echo = new Map(), changes = true } = {}) {
    const n = ++this.#count;
    if (changes) {
      this.#pending.set(n, { echo, message });
      this.preview = null;
    }
    this.send({ seen: this.state.revision, ...message, n });
  }

  /** The message that this one answers, if it is a "done". */
  take(message) {
    if (message.type === "state") {
      if (message.revision !== this.state?.revision) [this.#answers, this.preview] = [{}, null];
      this.state = message;
      this.values = byKey(message.cells);
      this.locked = new Set(message.locked.map((pair) => keyOf(...pair)));
    } else if (message.type === "done") {
      const asked = this.#pending.get(message.n);
      this.#pending.delete(message.n);
      return asked?.message;
    } else if (message.revision === this.state.revision) {
      this.#answers[message.type] = message.cells ? { ...message, at: byKey(message.cells) } : message;
    }
  }

  get isWaiting() {
    return this.#pending.size > 0;
  }

  /** Nothing while a change is on its way, since every answer is then about an earlier matrix. */
  answer(type) {
    return this.isWaiting || !this.isOnline ? undefined : this.#answers[type];
  }

  echo(key) {
    return [...this.#pending.values()].findLast(({ echo }) => echo.has(key))?.echo.get(key);
  }
}

/** The cells. One text box sits in the selected cell and takes all keys, as in a spreadsheet. */
class Grid {
  row = 1;
  column = 0;
  #anchor = null;
  #editing = null;
  #cells = [];
  #lets = false;

  constructor(model, editor) {
    [this.model, this.editor] = [model, editor];
    this.input = element("input", {
      class: "sg-entry",
      autocomplete: "off",
      spellcheck: "false",
      onkeydown: (event) => this.#onKey(event),
      oninput: () => this.#begin(),
      onblur: () => this.#onBlur(),
      onpaste: (event) => this.#onPaste(event),
      oncopy: (event) => this.#onCopy(event),
      oncut: (event) => this.#onCopy(event) && this.#set(this.selection(), ""),
    });
    this.table = element("table", {
      role: "grid",
      "aria-label": "Matrix",
      onmousedown: (event) => this.#onMouse(event, event.shiftKey),
      onmouseover: (event) => event.buttons === 1 && this.isDragging && this.#onMouse(event, true),
      onmouseup: () => (this.isDragging = false),
      ondblclick: (event) => event.target !== this.input && this.edit(),
    });
    this.root = element("div", { class: "sg-grid" }, this.table);
  }

  get d() {
    return this.model.state.labels.length;
  }

  /** The variable whose name is selected, if one is. */
  get named() {
    return this.row === HEADER ? this.column : this.column === HEADER ? this.row : null;
  }

  selection() {
    if (this.named !== null) return [];
    const [top, bottom, left, right] = this.#block();
    const rows = Array.from({ length: bottom - top + 1 }, (_, k) => top + k);
    return rows.flatMap((row) => Array.from({ length: right - left + 1 }, (_, k) => [row, left + k]));
  }

  #block() {
    const [row, column] = this.#anchor ?? [this.row, this.column];
    return [Math.min(row, this.row), Math.max(row, this.row), Math.min(column, this.column), Math.max(column, this.column)];
  }

  select(row, column, { extend = false, focus = true } = {}) {
    const least = extend ? 0 : HEADER;
    this.#anchor = extend && this.named === null ? (this.#anchor ?? [this.row, this.column]) : null;
    [row, column] = [clamp(row, least, this.d - 1), clamp(column, least, this.d - 1)];
    if (row !== HEADER || column !== HEADER) [this.row, this.column] = [row, column];
    const cell = this.#cells[this.row + 1][this.column + 1];
    this.isMoving = true;
    if (this.input.parentNode !== cell) cell.append(this.input);
    if (focus) {
      this.input.focus({ preventScroll: true });
      this.reveal(this.row, this.column);
    }
    this.isMoving = false;
    if (this.named === null) this.model.ask({ type: "select", row: this.row, column: this.column }, { changes: false });
    this.editor.drawSoon();
  }

  reveal(row, column) {
    this.#cells[row + 1][column + 1].scrollIntoView({ block: "nearest", inline: "nearest" });
  }

  edit(text = this.#text(this.row, this.column)) {
    this.input.value = text;
    this.input.focus();
    this.#begin(true);
    if (this.named !== null) this.input.select();
  }

  toggleLock() {
    const cells = this.selection().filter(([row, column]) => row !== column);
    const locked = !cells.every((cell) => this.model.locked.has(keyOf(...cell)));
    this.editor.ask({ type: "lock", cells, locked });
  }

  /** A refused text comes back for correction, unless the user has begun to type elsewhere. */
  reopen({ type, text, cells, row }) {
    if (this.#editing || !text || !(type === "rename" || (type === "set" && cells.length === 1))) return;
    if (type === "set" && (this.model.locked.has(keyOf(...cells[0])) || this.#isFixed(...cells[0]))) return;
    this.select(...(type === "set" ? cells[0] : [row, HEADER]));
    this.edit(text);
    this.input.select();
  }

  #isFixed(row, column) {
    return row === column && !this.model.state.measure.events;
  }

  #text(row, column) {
    if (row === HEADER || column === HEADER) return this.model.state.labels[Math.max(row, column)];
    const key = keyOf(row, column);
    return this.#isFixed(row, column) ? "1" : (this.model.echo(key) ?? this.model.values.get(key)?.[0] ?? "");
  }

  #begin(usesArrows = false) {
    if (!this.#editing && this.named === null && /^l$/i.test(this.input.value)) {
      this.input.value = "";
      return this.toggleLock();
    }
    this.#editing ??= { seen: this.model.state.revision, usesArrows };
    this.input.classList.add("sg-typing");
  }

  #end() {
    const [editing, text] = [this.#editing, this.input.value];
    [this.#editing, this.input.value] = [null, ""];
    this.input.classList.remove("sg-typing");
    return editing && { seen: editing.seen, text };
  }

  commit() {
    const typed = this.#end();
    if (!typed || typed.text === this.#text(this.row, this.column)) return;
    if (this.named !== null) this.editor.ask({ type: "rename", row: this.named, ...typed });
    else this.#set([[this.row, this.column]], typed.text, typed.seen);
  }

  #set(cells, text, seen = this.model.state.revision) {
    const echo = new Map(cells.map((cell) => [keyOf(...cell), text]));
    if (cells.length) this.editor.ask({ type: "set", cells, text, seen }, { echo });
  }

  #onBlur() {
    if (!this.isMoving && document.hasFocus()) this.commit();
  }

  #onMouse(event, extend) {
    const cell = event.target.closest("[data-row]");
    if (!cell || (event.target === this.input && this.#editing)) return;
    event.preventDefault();
    this.commit();
    this.isDragging = true;
    this.select(Number(cell.dataset.row), Number(cell.dataset.column), { extend });
  }

  #onKey(event) {
    const { key, shiftKey } = event;
    const [lets, isCommand] = [this.#lets, event.ctrlKey || event.metaKey];
    if (key !== "Shift") this.#lets = key === "Escape" && !this.#editing;
    if (event.isComposing) return;
    if (key in STEPS && !(this.#editing?.usesArrows && STEPS[key][1])) {
      const far = isCommand ? this.d : 1;
      const to = (place, step) => (isCommand ? Math.max(place + far * step, 0) : place + step);
      this.commit();
      this.select(to(this.row, STEPS[key][0]), to(this.column, STEPS[key][1]), { extend: shiftKey });
    } else if (key === "Tab") {
      this.commit();
      const next = this.row * this.d + Math.max(this.column, shiftKey ? 0 : HEADER) + (shiftKey ? -1 : 1);
      if (lets || next < -this.d || next >= this.d ** 2 || (this.row === 0 && next < 0)) return;
      this.select(Math.floor(next / this.d), (next + this.d) % this.d);
    } else if (key === "Enter") {
      if (this.named !== null && !this.#editing) this.edit();
      else {
        this.commit();
        this.select(this.row + (this.row === HEADER ? 0 : shiftKey ? -1 : 1), this.column);
      }
    } else if (key === "Escape") {
      this.#end();
      this.editor.showPreview(null);
    } else if (key === "F6") {
      this.commit();
      this.editor.focusPanel();
    } else if (this.#editing) return;
    else if (key === "F2") this.edit();
    else if (key === "Delete" || key === "Backspace") this.#set(this.selection().filter((x) => !this.#isFixed(...x)), "");
    else if (key === "Home" || key === "End") this.select(this.row, key === "Home" ? 0 : this.d, { extend: shiftKey });
    else if (key.startsWith("Page")) this.select(Math.max(this.row + (key === "PageUp" ? -10 : 10), 0), this.column);
    else if (isCommand && key === "a") {
      this.select(0, 0);
      this.select(this.d, this.d, { extend: true });
    } else return;
    event.preventDefault();
  }

  #onPaste(event) {
    const text = event.clipboardData.getData("text/plain");
    const isOneCell = !/[\t\n]/.test(text.trim());
    if (this.#editing || (this.named !== null && isOneCell)) return;
    event.preventDefault();
    if (new Blob([JSON.stringify(text)]).size > MOST_BYTES) this.editor.say("That is too much to paste. Open it as a file.", true);
    else if (isOneCell && this.#anchor) this.#set(this.selection().filter((x) => !this.#isFixed(...x)), text.trim());
    else this.editor.ask({ type: "paste", row: Math.max(this.row, 0), column: Math.max(this.column, 0), text });
  }

  #onCopy(event) {
    if (this.#editing) return false;
    const [top, bottom, left, right] = this.#block();
    const span = (from, to) => Array.from({ length: to - from + 1 }, (_, k) => from + k);
    const lines = span(top, bottom).map((row) => span(left, right).map((column) => this.#text(row, column)).join("\t"));
    event.clipboardData.setData("text/plain", lines.join("\n"));
    event.preventDefault();
    return true;
  }

  #build() {
    const { labels } = this.model.state;
    const [hadFocus, places] = [document.activeElement === this.input, [HEADER, ...labels.keys()]];
    const cellAt = (row, column) => {
      if (row === HEADER && column === HEADER) return element("td", { class: "sg-corner" });
      const where = { "data-row": row, "data-column": column };
      if (row !== HEADER && column !== HEADER) {
        const lines = [new Text(), new Text()];
        return Object.assign(element("td", where, element("div", {}, ...lines.map((line) => element("span", {}, line)))), { lines });
      }
      const name = labels[Math.max(row, column)];
      return element("th", { ...where, scope: row === HEADER ? "col" : "row", title: name }, element("div", {}, name));
    };
    this.isMoving = true;
    this.#cells = places.map((row) => places.map((column) => cellAt(row, column)));
    const [head, ...body] = this.#cells.map((cells) => element("tr", {}, ...cells));
    this.table.replaceChildren(element("thead", {}, head), element("tbody", {}, ...body));
    const size = this.d <= 8 ? "small" : this.d <= 16 ? "medium" : "large";
    const isUpright = Math.max(...labels.map((label) => label.length)) <= { small: 11, medium: 7, large: 5 }[size];
    this.root.className = `sg-grid sg-${size} ${isUpright ? "" : "sg-turned"}`;
    this.built = JSON.stringify(labels);
    this.select(this.row, this.column, { focus: hadFocus });
  }

  /** At once, since keys that follow need the cells. */
  rebuildIfNeeded() {
    if (this.built !== JSON.stringify(this.model.state.labels)) this.#build();
  }

  draw() {
    const { model } = this;
    const [top, bottom, left, right] = this.#block();
    const looks = new Map();
    this.#cells.forEach((cells, i) =>
      cells.forEach((cell, j) => {
        const [row, column] = [i - 1, j - 1];
        const isHere = row === this.row && column === this.column;
        if (row === HEADER || column === HEADER) {
          cell.classList.toggle("sg-lit", row === HEADER ? column === this.column : row === this.row);
          return cell.classList.toggle("sg-here", isHere);
        }
        const key = keyOf(row, column);
        if (!looks.has(key)) looks.set(key, this.#look(row, column, key));
        const isChosen = top <= row && row <= bottom && left <= column && column <= right;
        this.#paint(cell, looks.get(key), `${row < column ? "sg-mirror" : ""} ${isHere ? "sg-here" : isChosen ? "sg-chosen" : ""}`);
      }),
    );
    const names = [this.row, this.column].filter((place) => place !== HEADER).map((place) => model.state.labels[place]);
    const content = this.named === null ? looks.get(keyOf(this.row, this.column)).spoken : "name";
    this.input.setAttribute("aria-label", `${names.join(" and ")}: ${content}`);
  }

  #look(row, column, key) {
    const { model } = this;
    if (this.#isFixed(row, column)) return { kinds: "sg-diagonal", lines: ["1"], spoken: "always 1" };
    const [echo, offered] = [model.echo(key), model.preview?.get(key)?.[0]];
    const [text = "", low, high] = echo === undefined ? (model.values.get(key) ?? []) : [echo];
    const [isLocked, clashes] = [model.locked.has(key), model.answer("verdict")?.at.has(key)];
    const look = { kinds: `${isLocked ? "sg-locked" : ""} ${clashes ? "sg-clash" : ""} `, lines: text ? brief(text) : [] };
    look.spoken = [text || "blank", isLocked && "locked", clashes && "in conflict"].filter(Boolean).join(", ");
    const open = model.answer("ranges")?.at.get(key);
    if (offered !== undefined) {
      return { ...look, kinds: `${look.kinds} sg-offered`, lines: [look.lines.join(" to "), ...brief(offered)] };
    }
    if (row === column) return { ...look, kinds: "sg-diagonal sg-chance", lines: [text ? `p = ${text}` : "p = ?"] };
    if (text) {
      const lines = look.lines.length > 1 ? [look.lines[0], `to ${look.lines[1]}`] : look.lines;
      return { ...look, lines, kinds: look.kinds + (lines.length > 1 ? "sg-range" : "sg-value"), tint: (low + high) / 2 };
    }
    if (!open) return { ...look, kinds: `${look.kinds} sg-blank` };
    const [from, to, isSharp] = open;
    return {
      kinds: `${look.kinds} sg-blank sg-open ${isSharp ? "" : "sg-rough"}`,
      lines: [withMinus(from), `to ${withMinus(to)}`],
      bar: [Number(from), Number(to)],
      spoken: `${look.spoken}, open ${isSharp ? "" : "at most "}from ${from} to ${to}`,
    };
  }

  #paint(cell, look, place) {
    const [kinds, drawn] = [`${look.kinds} ${place}`, `${look.lines}|${look.tint}|${look.bar}`];
    if (cell.drawnAs !== kinds) {
      cell.className = cell.drawnAs = kinds;
      cell.setAttribute("aria-selected", /sg-(here|chosen)/.test(place));
    }
    // Each edit empties and refills every blank, so the nodes are kept and only what differs is touched.
    if (cell.drawn === drawn) return;
    cell.drawn = drawn;
    cell.lines.forEach((line, k) => (line.data = look.lines[k] ?? ""));
    if (cell.tint !== look.tint) {
      const strength = Math.abs((cell.tint = look.tint) || 0) * 0.42;
      cell.style.setProperty("--tint", look.tint < 0 ? `rgb(230 159 0 / ${strength})` : `rgb(0 114 178 / ${strength})`);
    }
    const { least } = this.model.state.measure;
    look.bar?.forEach((end, k) => cell.style.setProperty(k ? "--to" : "--from", `${(100 * (end - least)) / (1 - least)}%`));
  }
}

/** A part of the side panel, which is drawn anew only when what it shows has changed. */
class Card {
  constructor(name, fill) {
    [this.root, this.fill] = [element("section", { class: `sg-card sg-${name}` }), fill];
  }

  show(content) {
    const drawn = JSON.stringify(content);
    if (drawn === this.drawn) return;
    const focused = [...this.root.querySelectorAll("button")].indexOf(document.activeElement);
    [this.drawn, this.root.hidden] = [drawn, !content];
    this.root.replaceChildren(...(content ? this.fill(content).filter(Boolean) : []));
    this.root.querySelectorAll("button")[focused]?.focus();
  }
}

function scatter(points, across, up) {
  const dots = points.map(([x, y]) => element("circle", { cx: 108 + 88 * x, cy: 92 - 88 * y, r: 1.7 }));
  const short = (name) => (name.length > 20 ? `${name.slice(0, 19)}…` : name);
  return element(
    "svg",
    { viewBox: "0 0 200 202", role: "img", "aria-label": `Simulated years of ${across} and ${up}` },
    element("rect", { x: 18, y: 2, width: 180, height: 180 }),
    element("line", { x1: 108, x2: 108, y1: 2, y2: 182 }),
    element("line", { x1: 18, x2: 198, y1: 92, y2: 92 }),
    ...dots,
    element("text", { x: 108, y: 197 }, `${short(across)} →`),
    element("text", { transform: "translate(11 92) rotate(-90)" }, `${short(up)} →`),
  );
}

class Editor {
  constructor(host, send) {
    this.model = new Model(send);
    this.grid = new Grid(this.model, this);
    this.#buildToolbar();
    this.#buildPanel();
    this.verdict = element("div", { class: "sg-verdict", role: "status" });
    this.notice = element("div", { class: "sg-notice", role: "alert" });
    this.legend = element("div", { class: "sg-legend" });
    const sheet = element("div", { class: "sg-sheet" }, this.tools, this.grid.root, this.legend);
    this.root = element(
      "div",
      { class: "sg-editor", "data-lm-suppress-shortcuts": "true", onkeydown: (event) => this.#onKey(event) },
      this.toolbar,
      element("div", { class: "sg-banner" }, this.verdict, this.cards.capital.root),
      element("div", { class: "sg-body" }, sheet, this.panel),
      this.notice,
    );
    host.append(this.root);
  }

  #buildToolbar() {
    const inGrid = (act) => () => {
      act();
      this.grid.input.focus({ preventScroll: true });
    };
    const remove = () => this.ask({ type: "remove", row: this.grid.named ?? this.grid.row });
    this.buttons = {
      undo: button("Undo", inGrid(() => this.ask({ type: "undo" }))),
      redo: button("Redo", inGrid(() => this.ask({ type: "redo" }))),
      add: button("Add variable", () => this.ask({ type: "add" })),
      remove: button("Remove variable", inGrid(remove)),
      lock: button("Lock", inGrid(() => this.grid.toggleLock())),
      export: button("Export workbook", () => this.ask({ type: "export" }, { changes: false }, "Preparing the workbook…")),
      save: button("Save", () => this.#save(), { class: "sg-primary" }),
    };
    this.measure = element("select", { onchange: () => this.ask({ type: "measure", text: this.measure.value }) });
    [this.title, this.saved] = [element("h1"), element("span", { class: "sg-saved" })];
    const { export: exported, save, ...edits } = this.buttons;
    this.tools = element("div", { class: "sg-group sg-tools" }, ...Object.values(edits));
    this.toolbar = element(
      "header",
      { class: "sg-toolbar" },
      this.title,
      element("label", {}, "The numbers are ", this.measure),
      element("div", { class: "sg-group sg-last" }, this.saved, exported, save),
    );
  }

  #buildPanel() {
    this.chance = element("input", { size: 10, placeholder: "75%", autocomplete: "off" });
    this.chanceLabel = element("span");
    const onsubmit = (event) => {
      event.preventDefault();
      const { row, column } = this.grid;
      if (this.chance.value.trim()) this.ask({ type: "chance", row, column, text: this.chance.value });
      this.grid.input.focus();
    };
    const label = element("label", {}, this.chanceLabel, this.chance);
    this.form = element("form", { onsubmit }, label, element("button", {}, "Set"));
    this.cards = {
      capital: new Card("capital", (content) => this.#capital(content)),
      offers: new Card("offers", (content) => this.#offers(content)),
      cell: new Card("cell", (content) => this.#cell(content)),
      scatter: new Card("scatter", ({ points, names, at }) => [
        scatter(points, ...names),
        element("p", { class: "sg-faint" }, `${points.length} simulated years at ${withMinus(at)}; arrows point to worse.`),
      ]),
    };
    const keys = KEYS.flatMap(([key, what]) => [element("dt", {}, key), element("dd", {}, what)]);
    const { offers, cell, scatter: picture } = this.cards;
    this.panel = element(
      "aside",
      { class: "sg-panel", tabindex: -1, "aria-label": "Details" },
      element("div", { class: "sg-selected" }, cell.root, this.form, picture.root),
      offers.root,
      element("details", {}, element("summary", {}, "Keys"), element("dl", {}, ...keys)),
    );
  }

  ask(message, options, saying = "") {
    if (!this.model.isOnline) return this.say("The editor has stopped, so that change is not kept.", true);
    this.model.ask(message, options);
    this.say(saying);
    this.drawSoon();
  }

  receive(message) {
    const isFirst = !this.model.state;
    const asked = this.model.take(message);
    if (message.type === "state") {
      this.grid.rebuildIfNeeded();
      if (isFirst && this.takesFocus) this.grid.input.focus();
    } else if (message.type === "download") this.#download(message);
    else if (message.text) this.say(message.text, message.refused || ["failure", "refusal"].includes(message.type));
    if (asked && message.refused) this.grid.reopen(asked);
    else if (asked?.type === "add") {
      this.grid.select(this.grid.d - 1, HEADER);
      this.grid.edit();
    }
    this.drawSoon();
  }

  disconnected() {
    this.model.isOnline = false;
    this.drawSoon();
  }

  say(text, isRefusal = false) {
    this.notice.textContent = text;
    this.notice.classList.toggle("sg-refusal", isRefusal);
  }

  showPreview(number) {
    const cells = this.model.answer("offers")?.offers[number]?.cells;
    [this.previewed, this.model.preview] = cells ? [number, byKey(cells)] : [null, null];
    if (cells) this.grid.reveal(cells[0][1], cells[0][0]);
    this.drawSoon();
  }

  focusPanel() {
    (this.panel.querySelector("form:not([hidden]) input, section:not([hidden]) button") ?? this.panel).focus();
  }

  #save() {
    this.grid.commit();
    if (this.model.state.file) this.ask({ type: "save" }, { changes: false });
  }

  #onKey(event) {
    const key = (event.ctrlKey || event.metaKey) && event.key.toLowerCase();
    const isTyping = event.target === this.chance || event.target.classList.contains("sg-typing");
    // A notebook would take these keys for its own commands.
    if (key !== "s" || this.model.state.file) event.stopPropagation();
    if (event.defaultPrevented) return;
    if (key === "s" && this.model.state.file) this.#save();
    else if ((key === "z" || key === "y") && !isTyping) this.ask({ type: key === "y" || event.shiftKey ? "redo" : "undo" });
    else if (event.key === "F6" || event.key === "Escape") this.grid.input.focus();
    else return;
    event.preventDefault();
  }

  #download({ name, content }) {
    const bytes = Uint8Array.from(atob(content), (letter) => letter.charCodeAt(0));
    const link = element("a", { download: name, href: URL.createObjectURL(new Blob([bytes])) });
    link.click();
    setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
    this.say(`${name} is in your downloads.`);
  }

  drawSoon() {
    this.frame ??= requestAnimationFrame(() => {
      this.frame = null;
      if (this.model.state) this.#draw();
    });
  }

  #draw() {
    const { model, grid } = this;
    const [verdict, ranges, failure] = ["verdict", "ranges", "failure"].map((type) => model.answer(type));
    const status = !model.isOnline ? "offline" : (verdict?.status ?? (failure ? "failed" : "checking"));
    this.#drawToolbar();
    this.#drawVerdict(status, verdict?.sentence ?? failure?.text ?? "");
    grid.draw();
    this.#drawLegend(status, ranges);
    this.#drawPanel(status, failure);
    const progress = ranges?.final ? "final" : ranges ? "partial" : "none";
    Object.assign(this.root.dataset, { status, ranges: progress, revision: model.state.revision });
  }

  #drawToolbar() {
    const { state, locked } = this.model;
    const { file, measure, measures } = state;
    const [name, chosen] = [file?.name ?? "Matrix", this.grid.selection().filter(([row, column]) => row !== column)];
    this.title.textContent = name;
    if (this.takesFocus) document.title = `${file?.saved ? "" : "• "}${name} – signature`;
    this.saved.textContent = !file ? "" : file.saved ? "Saved" : "Unsaved, kept as a draft";
    Object.assign(this.buttons.save, { hidden: !file, textContent: file?.target === name ? "Save" : `Save as ${file?.target}` });
    [this.buttons.undo.disabled, this.buttons.redo.disabled] = [!state.undo, !state.redo];
    this.buttons.lock.disabled = !chosen.length;
    this.buttons.lock.textContent = chosen.length && chosen.every((x) => locked.has(keyOf(...x))) ? "Unlock" : "Lock";
    this.buttons.remove.title = `Remove ${state.labels[this.grid.named ?? this.grid.row]}`;
    if (this.measure.drawn !== measure.stated) {
      const options = measures.map(([value, title, meaning]) => element("option", { value, title: meaning }, title));
      const assumed = element("option", { value: "", disabled: "" }, `${measures[0][1]} (assumed)`);
      this.measure.replaceChildren(...(measure.stated ? [] : [assumed]), ...options);
      this.measure.drawn = measure.stated;
    }
    if (!this.model.isWaiting) this.measure.value = measure.stated ? measure.name : "";
  }

  #drawVerdict(status, sentence) {
    if (status === "offline") sentence = "The editor has stopped. Start it again, and it brings back your draft.";
    if (this.verdict.drawn === status + sentence) return;
    const [mark, word] = VERDICTS[status];
    [this.verdict.drawn, this.verdict.className] = [status + sentence, `sg-verdict sg-${status}`];
    const sign = element("span", { class: "sg-mark", "aria-hidden": "true" }, mark);
    const words = element("p", {}, element("strong", {}, word), " ", withMinus(sentence));
    const first = this.model.answer("verdict")?.first;
    const goThere = first ? [button("Go to it", () => this.grid.select(first[1], first[0]))] : [];
    this.verdict.replaceChildren(sign, words, ...goThere);
  }

  #drawLegend(status, ranges) {
    const rough = ranges?.cells.filter((cell) => !cell[4]).length;
    const notes = [
      ranges?.cells.length && ["open", "The range still open to a blank, if the other blanks stay open"],
      rough && ["rough", `${rough} not sharp${ranges.final ? "" : " yet"}: the true range may be narrower`],
      status === "attainable" && !ranges && ["none", "Finding the ranges…"],
      status === "unattainable" && ["clash", "These cells clash"],
      this.model.locked.size && ["locked", "Locked"],
      this.model.preview && ["offered", "Preview: the old value above the new"],
    ].filter(Boolean);
    if (this.legend.drawn === String(notes)) return;
    this.legend.drawn = String(notes);
    this.legend.replaceChildren(...notes.map(([kind, text]) => element("span", {}, element("i", { class: `sg-key-${kind}` }), text)));
  }

  #drawPanel(status, failure) {
    const { model, grid, cards } = this;
    const { row, column } = grid;
    const offers = model.answer("offers") ?? (status === "unattainable" && !failure ? { offers: [], final: false } : null);
    const shown = offers?.offers.map(({ title, summary, cells }) => ({ title, summary, count: cells.length }));
    const previewed = model.preview ? this.previewed : null;
    cards.offers.show(offers && (shown.length || !offers.final) && { shown, final: offers.final, status, previewed });
    cards.capital.show(model.state.has_margins && { ...model.answer("capital"), status, failed: Boolean(failure) });

    const isPair = grid.named === null && row !== column;
    const answer = model.answer("cell");
    const { points, drawn_at: at, ...cell } = isPair && answer?.row === row && answer.column === column ? answer : {};
    const names = [model.state.labels[row], model.state.labels[column]];
    const value = isPair ? (model.echo(keyOf(row, column)) ?? model.values.get(keyOf(row, column))?.[0]) : null;
    cards.cell.show({ ...cell, names: isPair ? names : null, value, isWaiting: status !== "incomplete" });
    cards.scatter.show(points && { points, names, at });
    this.form.hidden = !isPair;
    this.chanceLabel.textContent = "Or say how often:";
    const asked = `${row},${column},${cell.chance}`;
    if (this.chance.drawn !== asked && document.activeElement !== this.chance) {
      [this.chance.drawn, this.chance.value] = [asked, cell.chance ?? ""];
    }
    this.chance.setAttribute("aria-description", cell.question ?? "");
  }

  #cell({ names, value, words, question, range, isWaiting }) {
    if (!names) return [element("p", { class: "sg-faint" }, "Select a cell to see what its value means. F2 edits a name.")];
    let open = isWaiting ? "Finding its range…" : "";
    if (range === null) open = "The other entries conflict, whatever this one is.";
    else if (range) {
      const ends = range[0] === range[1] ? `only ${range[0]}` : `${range[0]} to ${range[1]}`;
      open = range[2] ? `Given all the others: ${ends}.` : `Given all the others: ${ends}, or narrower.`;
    }
    return [
      element("h2", {}, names.join(" and "), element("b", {}, withMinus(value || "blank"))),
      element("p", { class: "sg-given" }, withMinus(open)),
      element("p", { class: "sg-words" }, words ?? (question ? `${question} … how often?` : "")),
    ];
  }

  #offers({ shown, final, status, previewed }) {
    const one = ({ title, summary, count }, offer) => {
      const toggle = () => this.showPreview(previewed === offer ? null : offer);
      const apply = () => {
        this.ask({ type: "apply", offer });
        this.grid.input.focus({ preventScroll: true });
      };
      const actions = [
        button("Preview", toggle, { "aria-pressed": previewed === offer, "aria-label": `Preview: ${title}` }),
        button("Apply", apply, { class: "sg-primary", "aria-label": `Apply: ${title}` }),
      ];
      const group = element("div", { class: "sg-group" }, ...(count ? actions : []));
      return element("div", { class: "sg-offer" }, element("h3", {}, title), group, element("p", {}, withMinus(summary)));
    };
    const isRepair = status !== "attainable";
    return [
      isRepair && element("h2", {}, "Repairs"),
      ...shown.map(one),
      !final && isRepair && element("p", { class: "sg-faint" }, `Looking for ${shown.length ? "more" : "repairs"}…`),
    ];
  }

  #capital({ title, figure, sentence, status, failed }) {
    const waiting = failed ? "No figure." : ["attainable", "checking"].includes(status) ? "Simulating…" : "No figure until the matrix is attainable.";
    return [
      element("h2", {}, title ?? "Capital", element("b", {}, figure ?? "")),
      element("p", { class: "sg-faint" }, sentence ?? waiting),
    ];
  }
}

function openPage(host) {
  const socket = new WebSocket(`ws://${location.host}/messages${location.search}`);
  const editor = new Editor(host, (message) => socket.readyState === WebSocket.OPEN && socket.send(JSON.stringify(message)));
  editor.takesFocus = true;
  socket.onmessage = (event) => editor.receive(JSON.parse(event.data));
  socket.onclose = () => editor.disconnected();
  // A value that is half typed would otherwise go with the tab.
  addEventListener("pagehide", () => editor.grid.commit());
}

const page = document.querySelector(".sg-page > #signature-editor");
if (page) openPage(page);

/** The entry point for anywidget. */
export default {
  render({ model, el }) {
    const tab = crypto.getRandomValues(new Uint32Array(2)).join("-");
    const editor = new Editor(el, (message) => model.send({ ...message, tab }));
    const listen = (message) => message.tab === tab && editor.receive(message);
    model.on("msg:custom", listen);
    model.send({ type: "join", tab });
    return () => {
      model.off("msg:custom", listen);
      model.send({ type: "leave", tab });
    };
  },
};
