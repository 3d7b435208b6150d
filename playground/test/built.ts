// The tests are of what `playground/build` has written, as a user would import it.

import type * as Api from "../web/ori.ts";

export const ori = (await import(new URL("../dist/ori.js", import.meta.url).href)) as typeof Api;

export const ENGINES = ["vm", "oracle"] as const;
