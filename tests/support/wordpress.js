// Debian's WordPress on loopback, under PHP's own server and MariaDB, in a folder of its own.
import { execFileSync, spawn } from "node:child_process";
import fs from "node:fs";
import os from "node:os";
import path from "node:path";
import { aptInstall, output } from "../../scripts/lib/shell.ts";
import { scratch } from "./files.js";
import { eventually } from "./http.js";

const PACKAGES = ["php-cli", "php-mysql", "mariadb-server", "wordpress", "wordpress-theme-twentytwentythree"];
const INSTALLED = "/usr/share/wordpress";
export const EDITOR = { name: "editor", password: "a long password" };

/** As a web server's rewrite rules do: a file that is there is served, and WordPress answers for the rest. */
const ROUTER = `<?php
$path = parse_url($_SERVER['REQUEST_URI'], PHP_URL_PATH);
if (is_file(__DIR__ . $path) || is_file(__DIR__ . $path . '/index.php')) return false;
if (!str_starts_with($path, '/index.php/')) unset($_SERVER['PATH_INFO']);
$_SERVER['SCRIPT_NAME'] = $_SERVER['PHP_SELF'] = '/index.php';
require __DIR__ . '/index.php';`;

function start(context, program, args, env) {
  const child = spawn(program, args, { stdio: "ignore", detached: true, env: { ...process.env, ...env } });
  context.after(() => process.kill(-child.pid, "SIGKILL"));
}

async function startDatabase(context, folder) {
  const [socket, common] = [path.join(folder, "socket"), ["--no-defaults", `--datadir=${folder}/data`]];
  const user = `--user=${os.userInfo().username}`;
  execFileSync("mariadb-install-db", [...common, user], { stdio: "ignore" });
  start(context, "/usr/sbin/mariadbd", [
    ...common,
    user,
    `--socket=${socket}`,
    "--skip-networking",
    "--skip-grant-tables",
  ]);
  await eventually(
    () => execFileSync("mariadb", ["-S", socket, "-e", "CREATE DATABASE site"], { stdio: "ignore" }),
    60,
  );
  return socket;
}

/** `site` is the public URL, and `port` the one that PHP listens on. */
export async function startWordPress(context, { site, port }) {
  if (PACKAGES.some((name) => !output("dpkg-query", ["-Wf", "${db:Status-Status}", name])?.startsWith("installed")))
    aptInstall(PACKAGES);
  const folder = scratch();
  const [root, socket] = [path.join(folder, "site"), await startDatabase(context, folder)];
  execFileSync("cp", ["-RL", INSTALLED, root]);
  fs.writeFileSync(path.join(root, "router.php"), ROUTER);
  const constants = {
    DB_NAME: "site",
    DB_USER: "root",
    DB_PASSWORD: "",
    DB_HOST: `localhost:${socket}`,
    WP_HOME: site,
    WP_SITEURL: site,
    WP_HTTP_BLOCK_EXTERNAL: true,
    DISABLE_WP_CRON: true,
  };
  const wordpress = {
    /** Writes wp-config.php, with these lines near its top. */
    configure: (lines = "") =>
      fs.writeFileSync(
        path.join(root, "wp-config.php"),
        `<?php ${lines}
        ${Object.entries(constants)
          .map(([name, value]) => `define('${name}', ${JSON.stringify(value)});`)
          .join("\n")}
        $table_prefix = 'wp_';
        require_once ABSPATH . 'wp-settings.php';`,
      ),
    /** Runs PHP with WordPress loaded, and gives what it prints. */
    run: (code, before = "") =>
      execFileSync("php", ["-r", `${before} require '${root}/wp-load.php'; ${code}`], {
        stdio: ["ignore", "pipe", "ignore"],
      }).toString(),
  };
  wordpress.configure();
  wordpress.run(
    `require ABSPATH . 'wp-admin/includes/upgrade.php';
    wp_install('Shop', '${EDITOR.name}', 'editor@example.com', true, '', '${EDITOR.password}');
    $wp_rewrite->set_permalink_structure('/%postname%/');`,
    "define('WP_INSTALLING', true); function wp_new_blog_notification() {}",
  );
  wordpress.run("flush_rewrite_rules(false);");
  const options = ["-d", "opcache.revalidate_freq=0", "-S", `127.0.0.1:${port}`, "-t", root];
  start(context, "php", [...options, path.join(root, "router.php")], { PHP_CLI_SERVER_WORKERS: "3" });
  await eventually(() => fetch(`http://127.0.0.1:${port}/wp-login.php`));
  return wordpress;
}
