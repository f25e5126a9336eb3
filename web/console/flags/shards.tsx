// How near each shard of the ledger is to Cloudflare's limits.
import type { VNode } from "preact";
import type { ShardStatus } from "../../generated/console.ts";
import { Notice, percent, Table } from "../ui.tsx";

const fullness = ({ bytes, perSecond }: ShardStatus): number => Math.max(bytes / 10e9, perSecond / 1000);

export function Shards({ shards }: { shards: ShardStatus[] }): VNode | null {
  if (shards.length === 0) return null;
  const fullest = Math.max(...shards.map(fullness));
  return (
    <>
      {fullest >= 0.5 && (
        <Notice tone="warn">
          The ledger is at {percent(fullest)} of a limit. New runs get more shards by themselves: give long tests a new
          salt, or lower <code>retentionDays</code>.
        </Notice>
      )}
      <details>
        <summary>The ledger's size and load</summary>
        <Table
          label="Shards"
          heading={["Shard", "MB, of 10,000 (free plan: 1,000)", "Busiest lately: requests a second, of about 1,000"]}
          rows={shards.map(({ bytes, perSecond }, number) => [number, (bytes / 1e6).toFixed(1), perSecond.toFixed(1)])}
        />
      </details>
    </>
  );
}
