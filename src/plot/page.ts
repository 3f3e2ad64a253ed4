import { escapeHtml } from "./markup.js";

export interface Section {
  /** Plain text. */
  heading?: string;
  /** Markup that is already escaped. A section with none is left out, heading and all. */
  html: string;
}

/** The style of the fragments, for a page that embeds them. It follows the page's colours. */
export const FRAGMENT_STYLE = `
.scroll { overflow-x: auto; }
.scroll table { border-collapse: collapse; font-variant-numeric: tabular-nums; }
.scroll th, .scroll td { padding: .25em .7em; text-align: right; white-space: nowrap; border-bottom: 1px solid #8884; }
.scroll th:first-child { text-align: left; padding-left: 0; }
.prose .scroll th, .prose .scroll td { text-align: left; white-space: normal; }
.prose .scroll tbody th { font-weight: normal; }
.figures { display: grid; grid-template-columns: repeat(auto-fill, minmax(min(100%, 25em), 1fr)); gap: 1em 2em; }
.figures > svg { width: 100%; max-width: 40em; }
.facts { display: grid; grid-template-columns: fit-content(40%) 1fr; gap: .2em 1.2em; }
.facts dt, .note { opacity: .75; }
.facts dd { margin: 0; overflow-wrap: anywhere; }
.notice { margin: 1em 0; padding: .6em 1em; border-left: .4em solid; overflow-wrap: anywhere; }
.notice ul { margin: .4em 0 0; padding-left: 1.2em; }
.notice.passed { border-color: #009e73; background: #009e7322; }
.notice.failed { border-color: #d55e00; background: #d55e0030; }
.notice.warned { border-color: #e69f00; background: #e69f0022; }
`;

const PAGE_STYLE = `
:root { color-scheme: light dark; }
body { max-width: 62em; margin: 0 auto; padding: 1em; font: 1rem/1.45 system-ui, sans-serif; overflow-wrap: break-word; }
h1 { font-size: 1.6em; }
h2 { font-size: 1.2em; margin-top: 1.8em; }
section > svg { max-width: 40em; }
`;

/** A whole page, which runs no script and loads nothing; its content security policy holds it to that. */
export function htmlPage(title: string, sections: readonly Section[]): string {
  const body = sections
    .filter(({ html }) => html !== "")
    .map(({ heading, html }) => `<section>${heading ? `<h2>${escapeHtml(heading)}</h2>` : ""}${html}</section>`);
  return `<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<title>${escapeHtml(title)}</title>
<style>${PAGE_STYLE}${FRAGMENT_STYLE}</style>
</head>
<body>
<main>
<h1>${escapeHtml(title)}</h1>
${body.join("\n")}
</main>
</body>
</html>
`;
}
