//! Signs a person in to the admin API by the JWT that Cloudflare Access adds to their requests.

use url::Position;

use super::identity;
use crate::proxy::{Config, Reply};
use crate::rules::Identity;
use crate::visitor::Head;

/// The caller's verified address; or nothing, if this is no call through Access. A bearer token goes before it.
pub async fn address(head: &Head, config: &Config) -> Result<Option<String>, Reply> {
    let Config { admin_host, access_team: team, access_audience: audience, .. } = config;
    let is_set_up =
        [admin_host, team, audience].iter().all(|value| !value.is_empty()) && config.is_admin_host(&head.url);
    let assertion =
        head.headers.get("cf-access-jwt-assertion").filter(|_| is_set_up && head.headers.bearer().is_none());
    let Some(assertion) = assertion else { return Ok(None) };
    // Access's cookie goes along from any site, so another site's page could make this call in the person's name.
    if head.method != "GET" && head.headers.get("origin") != Some(&head.url[..Position::BeforePath]) {
        return Err(Reply::error(403, "", "through Access, only the console's own page may change anything"));
    }
    let issuer = match team.contains("://") {
        true => team.trim_end_matches('/').to_owned(),
        false => format!("https://{}.cloudflareaccess.com", team.trim_end_matches(".cloudflareaccess.com")),
    };
    let jwks = Some(format!("{issuer}/cdn-cgi/access/certs"));
    let expected = Identity { jwks, issuer: Some(issuer), audience: Some(audience.clone()), ..Identity::default() };
    let claims = identity::verify_text(assertion, head, &expected, config).await;
    let claims = claims.map_err(|cause| Reply::error(401, "", &format!("Access's token is not accepted: {cause}")))?;
    let address = claims["email"].as_str().filter(|address| address.find('@').is_some_and(|at| at > 0));
    address.map(|address| Some(address.into())).ok_or_else(|| Reply::error(403, "", "Access's token names no address"))
}
