// Keeps #live in step with the server's stream, and empties it when the stream falls silent.

const SILENCE_MS = 3000; // The server sends at least once a second.
const RETRY_MS = 1000;

const live = document.getElementById("live");
const regions = new Map();
let source;
let timer;

function connect() {
  source = new EventSource(live.dataset.stream);
  source.addEventListener("message", (event) => {
    show(JSON.parse(event.data));
    after(SILENCE_MS, lose);
  });
  source.addEventListener("error", lose);
  after(SILENCE_MS, lose);
}

function after(delay, action) {
  clearTimeout(timer);
  timer = setTimeout(action, delay);
}

function disconnect() {
  clearTimeout(timer);
  source?.close();
  regions.clear();
  live.replaceChildren();
}

function lose() {
  disconnect();
  live.append(document.getElementById("lost").content.cloneNode(true));
  after(RETRY_MS, connect);
}

function show(changes) {
  const names = Object.keys(changes);
  const rearranged = JSON.stringify(names) !== JSON.stringify([...regions.keys()]);
  const elements = names.map((name) => {
    const element = regions.get(name);
    if (changes[name] === null) return element;
    const template = document.createElement("template");
    template.innerHTML = changes[name];
    const fresh = template.content.firstElementChild;
    return element ? update(element, fresh) : fresh;
  });
  regions.clear();
  names.forEach((name, index) => regions.set(name, elements[index]));
  if (rearranged) live.replaceChildren(...elements);
}

// Nodes stay where they can, so that a button under a finger survives an update.
function update(node, fresh) {
  // A radio button that now stands for another part must not stay chosen.
  if (node.nodeName !== fresh.nodeName || (node.type === "radio" && node.value !== fresh.value)) {
    node.replaceWith(fresh);
    return fresh;
  }
  if (node.nodeType !== Node.ELEMENT_NODE) {
    if (node.data !== fresh.data) node.data = fresh.data;
    return node;
  }
  for (const name of node.getAttributeNames()) {
    if (!fresh.hasAttribute(name)) node.removeAttribute(name);
  }
  for (const { name, value } of fresh.attributes) {
    if (node.getAttribute(name) !== value) node.setAttribute(name, value);
  }
  const children = [...node.childNodes];
  const wanted = [...fresh.childNodes];
  wanted.forEach((child, index) =>
    children[index] ? update(children[index], child) : node.append(child),
  );
  children.slice(wanted.length).forEach((child) => child.remove());
  return node;
}

// A hidden tab's timers are slowed, so it would come back showing the past.
document.addEventListener("visibilitychange", () => {
  disconnect();
  if (!document.hidden) connect();
});
connect();
