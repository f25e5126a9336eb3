// The console. It talks to the admin API and to nothing else.
import { render, type VNode } from "preact";
import { useState } from "preact/hooks";
import { type Api, ApiContext, type Revision } from "./api.ts";
import { App } from "./app.tsx";
import { SignIn } from "./sign-in.tsx";

function Console(): VNode {
  const [session, setSession] = useState<{ api: Api; live: Revision }>();
  if (!session) return <SignIn onDone={(api, live) => setSession({ api, live })} />;
  return (
    <ApiContext.Provider value={session.api}>
      <App first={session.live} signOut={() => setSession(undefined)} />
    </ApiContext.Provider>
  );
}

render(<Console />, document.body);
