// `npm run serve [PORT]`

import { serve } from "./server.ts";

console.log(`The playground is at ${(await serve(Number(process.argv[2] ?? 8000))).url}`);
