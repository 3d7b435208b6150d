// `npm run screenshots FOLDER` pictures the page, wide and narrow, in light and in dark.

import { launch } from "./browser.ts";
import { serve } from "./server.ts";

const [{ server, url }, browser] = await Promise.all([serve(0), launch()]);
const sizes = { wide: { width: 1200, height: 720 }, narrow: { width: 375, height: 700 } };
for (const [name, viewport] of Object.entries(sizes)) {
  for (const colorScheme of ["light", "dark"] as const) {
    const page = await browser.newPage({ viewport, colorScheme });
    await page.goto(url);
    await page.locator("#source .cm-line", { hasText: "n % 2" }).click();
    await page.locator("#bytecode .linked").first().waitFor();
    await page.click("#run");
    await page.getByText("Finished").waitFor();
    await page.screenshot({ path: `${process.argv[2] ?? "."}/${name}-${colorScheme}.png`, fullPage: true });
  }
}
await browser.close();
server.close();
