import { serve } from "../engines/cpu/serve.js";

const answer = serve((reply) => self.postMessage(reply));
self.onmessage = (event) => answer(event.data);
