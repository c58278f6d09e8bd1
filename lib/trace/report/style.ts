/** The chart reads its colours from these variables, and needs them as #rrggbb. */
export const STYLE = `
:root {
  color-scheme: light dark;
  --page: #f4f5f7; --card: #ffffff; --lane: #f1f3f6; --line: #dde1e7; --text: #1b2230; --muted: #5b6575;
  --good: #16794f; --poor: #b45309; --failed: #dc2626; --chain: #8b3fd9; --inward: #3f7f96; --outward: #c2703d;
  --executing: #3aa981; --transferring: #3f7f96; --overhead: #f2b13d; --starved: #cdd3dc;
  --ready: #3aa981; --pending: #7d8ba3;
}
@media (prefers-color-scheme: dark) {
  :root {
    --page: #101319; --card: #191e27; --lane: #222834; --line: #323a49; --text: #edf0f5; --muted: #9ca7b8;
    --good: #5ad1a0; --poor: #f5b455; --failed: #ff5252; --chain: #c79bff; --inward: #5aa5bf; --outward: #d98a58;
    --transferring: #5aa5bf; --starved: #454f61;
  }
}
* { box-sizing: border-box; }
body { max-width: 1500px; margin: 0 auto; padding: 16px 20px; background: var(--page); color: var(--text);
  font: 14px/1.45 system-ui, sans-serif; }
header { display: flex; flex-wrap: wrap; gap: 0 16px; align-items: baseline; justify-content: space-between; }
h1 { margin: 0; font-size: 17px; overflow-wrap: anywhere; }
h2 { margin: 0; font-size: 15px; }
p { margin: 4px 0 0; }
section { margin-top: 12px; padding: 14px 18px; background: var(--card); border: 1px solid var(--line); border-radius: 8px; }
.muted, dt, th { color: var(--muted); }
.hint { margin-top: 8px; font-size: 12px; }
.warning { color: var(--failed); font-weight: 600; }
#verdict { --tone: var(--poor); display: flex; flex-wrap: wrap; gap: 12px 40px; align-items: center; border-left: 5px solid var(--tone); }
#verdict.near-bound { --tone: var(--good); }
#verdict.empty, #verdict.unclear { --tone: var(--muted); }
#verdict > div { flex: 1 1 420px; }
#verdict h2 { color: var(--tone); font-size: 22px; }
dl { display: grid; grid-template-columns: repeat(3, auto); gap: 8px 28px; margin: 0; }
dt { font-size: 12px; }
dd { margin: 0; font-size: 17px; font-weight: 600; }
.toolbar { display: flex; flex-wrap: wrap; gap: 6px; align-items: center; }
.toolbar output { flex: 1; margin-left: 8px; font-size: 12px; }
.toolbar label { margin-right: 10px; font-size: 13px; }
input { accent-color: var(--text); vertical-align: -2px; }
button { min-width: 32px; padding: 3px 10px; font: inherit; font-size: 13px; color: inherit; background: var(--lane);
  border: 1px solid var(--line); border-radius: 5px; cursor: pointer; }
button:hover { border-color: var(--muted); }
.legend { display: flex; flex-wrap: wrap; gap: 2px 16px; margin: 6px 0; padding: 0; list-style: none; font-size: 12px; }
.legend li { max-width: 240px; overflow: hidden; text-overflow: ellipsis; white-space: nowrap; }
.swatch { display: inline-block; width: 10px; height: 10px; margin-right: 6px; border-radius: 2px; }
.swatch.thin { width: 14px; height: 3px; vertical-align: 3px; }
canvas { display: block; width: 100%; cursor: grab; touch-action: pan-y; user-select: none; }
canvas:active { cursor: grabbing; }
#details { position: fixed; z-index: 1; width: max-content; max-width: 380px; padding: 8px 10px; font-size: 12px;
  white-space: pre-line; overflow-wrap: anywhere; pointer-events: none; background: var(--card);
  border: 1px solid var(--line); border-radius: 6px; box-shadow: 0 4px 14px #0004; }
#details::first-line { font-weight: 700; }
.scroll { max-height: 440px; overflow: auto; }
table { width: 100%; border-collapse: collapse; font-size: 13px; font-variant-numeric: tabular-nums; }
th { position: sticky; top: 0; background: var(--card); font-size: 12px; font-weight: 400; }
th, td { padding: 4px 0 4px 20px; text-align: right; white-space: nowrap; }
td { border-top: 1px solid var(--line); }
tr > :first-child { max-width: 360px; padding-left: 0; overflow: hidden; text-align: left; text-overflow: ellipsis; }
#workers td:nth-child(2) { width: 42%; min-width: 120px; }
.split { display: flex; height: 12px; overflow: hidden; border-radius: 3px; }
`;
