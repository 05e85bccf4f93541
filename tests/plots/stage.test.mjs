/** What the stage shows, whatever the order of answers. `load` is a fake, and so is the clock. */

import assert from "node:assert/strict";
import { afterEach, beforeEach, mock, test } from "node:test";

import { Stage } from "../../qittls/plots/browser/stage.js";

const LINK = { problem: "heat", noise: "0.001", k: "20", d: "10" };
const FIRST = { part: "chart", key: "first" };
const real = { setTimeout, clearTimeout, now: performance.now };
let stage, requests, reports, now, timers;

const settled = () => new Promise(setImmediate);
const shown = (sent = FIRST) => stage.choose(sent).content;
const asked = () => requests.map(({ name }) => name);
const run = (changes) =>
  stage.begin({
    page: "compare",
    link: LINK,
    key: "first",
    preview: true,
    session: "a",
    answered: 0,
    ...changes,
  });
const lastStamp = () => reports.at(-1).at(-1)[2];

async function wait(milliseconds) {
  for (const end = now + milliseconds; now < end; await settled()) {
    now += 10;
    for (const [id, { due, work }] of [...timers]) if (due <= now && timers.delete(id)) work();
  }
}

/** By default a request is answered with a scene whose key and chart are its name. */
async function answer(name, scene = { key: name, parts: { chart: name }, bytes: 1 }) {
  requests.findLast((each) => each.name === name).resolve(scene);
  await settled();
}

beforeEach(() => {
  [stage, requests, reports, now, timers] = [new Stage(), [], [], 0, new Map()];
  let count = 0;
  globalThis.setTimeout = (work, delay) => timers.set(++count, { due: now + delay, work }) && count;
  globalThis.clearTimeout = (id) => timers.delete(id);
  mock.method(performance, "now", () => now);
  // It ignores being called off, as an answer that is already on its way does.
  stage.previews.load = ({ changes }, isReal, signal) =>
    new Promise((resolve, reject) =>
      requests.push({ name: changes.flat().join(" "), isReal, signal, resolve, reject }),
    );
  stage.report = (edits) => reports.push(edits);
  run();
});

afterEach(() => {
  mock.restoreAll();
  Object.assign(globalThis, { setTimeout: real.setTimeout, clearTimeout: real.clearTimeout });
});

test("a held control is previewed, and only its release is reported", async () => {
  stage.move("noise", "0.1");
  await answer("noise 0.1");
  assert.deepEqual([shown(), reports], ["noise 0.1", []]);
  stage.release();
  assert.deepEqual(reports, [[["noise", "0.1", lastStamp()]]]);
});

test("the preview stands in until the rerun's own part comes", async () => {
  stage.set([["noise", "0.1"]]);
  await answer("noise 0.1");
  run({ link: { ...LINK, noise: "0.1" }, key: "noise 0.1", answered: lastStamp() });
  const sent = { part: "chart", key: "noise 0.1" };
  assert.deepEqual([shown(), shown(sent)], ["noise 0.1", sent]);
});

for (const [name, first, second] of [
  ["noise", "0.1", "0.3"],
  ["problem", "shaw", "wing"],
])
  for (const delay of [0, 1000])
    test(`a late answer for ${name} never overwrites a newer rerun, after ${delay} ms`, async () => {
      stage.move(name, first);
      stage.set([[name, second]]);
      run({ link: { ...LINK, [name]: second }, key: "second", answered: lastStamp() });
      await wait(delay);
      await answer(`${name} ${first}`);
      const sent = { part: "chart", key: "second" };
      assert.deepEqual([shown(sent), shown()], [sent, FIRST]);
    });

test("a late rerun never overwrites a newer preview", async () => {
  stage.set([["noise", "0.1"]]);
  await answer("noise 0.1");
  stage.move("k", "5");
  await answer("noise 0.1 k 5");
  run({ link: { ...LINK, noise: "0.1" }, key: "noise 0.1", answered: lastStamp() });
  assert.equal(shown({ part: "chart", key: "noise 0.1" }), "noise 0.1 k 5");
  assert.deepEqual([stage.edited("k", lastStamp()), stage.edited("noise", lastStamp())], ["5", undefined]);
  assert.equal(requests.length, 2);
});

test("one request flies at a time, and stops passed meanwhile are skipped", async () => {
  for (const k of "567") stage.move("k", k);
  await answer("k 5");
  assert.deepEqual([shown(), asked()], ["k 5", ["k 5", "k 7"]]);
});

test("a slow stop is called off, and the newest wins", async () => {
  for (const k of "56") stage.move("k", k);
  await wait(400);
  assert.equal(requests[0].signal.aborted, false);
  await wait(200);
  assert.equal(requests[0].signal.aborted, true);
  await answer("k 5");
  assert.equal(shown(), FIRST);
  await answer("k 6");
  assert.equal(shown(), "k 6");
});

test("a part fades only once its scene is overdue", async () => {
  stage.move("k", "5");
  await wait(100);
  assert.equal(stage.choose(FIRST).behind, false);
  await wait(200);
  assert.equal(stage.choose(FIRST).behind, true);
  await answer("k 5");
  assert.equal(stage.choose(FIRST).behind, false);
});

test("a stop is loaded once, however its number is spelt", async () => {
  stage.move("noise", "1e-5");
  await answer("noise 1e-5");
  stage.move("noise", "0.1");
  await answer("noise 0.1");
  stage.move("noise", "0.00001");
  assert.deepEqual([shown(), requests.length], ["noise 1e-5", 2]);
});

test("with a change of problem, the order of changes counts", () => {
  const [k, problem, noise] = [
    ["k", "5"],
    ["problem", "shaw"],
    ["noise", "0"],
  ];
  assert.notEqual(stage.stop([k, problem]).id, stage.stop([problem, k]).id);
  assert.equal(stage.stop([k, noise]).id, stage.stop([noise, k]).id);
});

test("a drag that comes back tells the server nothing", async () => {
  stage.move("k", "5");
  await answer("k 5");
  stage.move("k", "20");
  stage.release();
  assert.deepEqual([shown(), reports, stage.pending], [FIRST, [], []]);
});

test("a level that the figures hold needs no preview", () => {
  stage.move("d", "3", true);
  stage.release();
  assert.deepEqual([shown(), requests.length, reports.length], [FIRST, 0, 1]);
});

test("a page with uploads asks for no preview, and shows what it was sent", async () => {
  run({ preview: false });
  stage.change("k", "5");
  await wait(10);
  assert.deepEqual([shown(), requests.length, reports.length], [FIRST, 0, 1]);
});

test("a choice is reported after its preview, or without it if that is slow", async () => {
  stage.change("problem", "shaw");
  await wait(1000);
  assert.equal(reports.length, 0);
  await wait(500);
  assert.equal(reports.length, 1);
});

test("neighbours are fetched ahead, and give way to the stop that the hand is on", async () => {
  stage.approach(() => ["19", "21"].map((k) => ["k", k]));
  await answer("k 19");
  assert.deepEqual([shown(), requests.map(({ isReal }) => isReal)], [FIRST, [false, false]]);
  stage.move("k", "19");
  assert.equal(shown(), "k 19");
  stage.move("k", "3");
  assert.equal(requests[1].signal.aborted, true);
});

test("a busy server is asked again for the wanted stop, but not for ever for a guess", async () => {
  stage.approach(() => [["k", "21"]]);
  await answer("k 21", "busy");
  await wait(3000);
  assert.equal(requests.length, 1);
  stage.approach(null);
  stage.move("k", "5");
  await answer("k 5", "busy");
  await wait(1000);
  assert.deepEqual([asked(), stage.failed], [["k 21", "k 5", "k 5"], false]);
});

for (const fault of ["resolve", "reject"])
  test(`a preview that fails by ${fault} is not asked for again, and the release still counts`, async () => {
    stage.move("k", "5");
    requests[0][fault](null);
    await wait(2000);
    stage.release();
    assert.deepEqual([stage.failed, requests.length, reports.length], [true, 1, 1]);
  });

test("Back is not answered with the preview of the last drag", async () => {
  stage.set([["k", "5"]]);
  await answer("k 5");
  run({ link: { ...LINK, k: "5" }, key: "k 5", answered: lastStamp() });
  run({ answered: lastStamp() });
  const sent = { part: "chart", key: "k 5" };
  assert.equal(shown(sent), sent);
});

test("edits do not follow the reader to another page", () => {
  stage.set([["k", "5"]]);
  run({ page: "theory" });
  assert.deepEqual(stage.unanswered, []);
});

test("a release during a drop stays unanswered, and is previewed once the connection is back", async () => {
  stage.connect(false);
  stage.set([["k", "5"]]);
  await answer("k 5", null);
  stage.connect(true);
  await answer("k 5");
  assert.deepEqual([shown(), stage.unanswered], ["k 5", [["k", "5", lastStamp()]]]);
});

test("a new session hears only the edits that the old one never took", () => {
  stage.set([["problem", "shaw"]]);
  run({ link: { ...LINK, problem: "shaw" }, key: "shaw", answered: lastStamp() });
  stage.set([["k", "5"]]);
  run({ link: { ...LINK, problem: "shaw" }, key: "shaw", session: "b" });
  assert.deepEqual(stage.unanswered, [["k", "5", lastStamp()]]);
});

test("the scenes that are kept are bounded in number and in bytes", () => {
  for (let id = 0; id < 200; id++) stage.previews.keep(String(id), { bytes: 1 });
  assert.ok(stage.previews.kept.size < 100 && stage.previews.kept.has("199"));
  stage.previews.keep("huge", { bytes: 1e9 });
  assert.deepEqual([...stage.previews.kept.keys()], ["huge"]);
});

test("a first look is shown at once, and then replaced by the whole scene", async () => {
  stage.move("problem", "shaw");
  await answer("problem shaw", { key: "shaw", parts: { chart: "first look" }, bytes: 1, partial: true });
  assert.deepEqual([shown(), stage.key], ["first look", null]);
  await answer("problem shaw");
  assert.deepEqual([shown(), requests.length], ["problem shaw", 2]);
});
