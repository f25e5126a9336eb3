// The console. It talks to the admin API and to nothing else.
import { render, type VNode } from "preact";
import { useState } from "preact/hooks";
import { ApiContext } from "./api.ts";
import { App } from "./app.tsx";
import { forget, recall } from "./auth/remembered-token.ts";
import { type Session, signIn } from "./auth/session.ts";
import { SignIn } from "./auth/sign-in.tsx";

function Console({ resumed }: { resumed: Session | undefined }): VNode {
  const [session, setSession] = useState(resumed);
  if (!session) return <SignIn onDone={setSession} />;
  return (
    <ApiContext.Provider value={session.api}>
      <App session={session} signOut={() => (forget(), setSession(undefined))} />
    </ApiContext.Provider>
  );
}

const token = recall();
// Cloudflare Access signs a person in with no token.
const mayBeSignedIn = token || document.documentElement.hasAttribute("data-access");
void Promise.resolve(mayBeSignedIn ? signIn(token ?? "").catch(() => undefined) : undefined).then((resumed) =>
  render(<Console resumed={resumed} />, document.body),
);
