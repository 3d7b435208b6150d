//! Hosts a script with a host function, a foreign type, a fuel limit and captured output:
//! `cargo run --example embed`.

use std::sync::{Arc, Mutex};

use ori::{Builder, Error, FailureKind, Foreign};

/// Scripts can hold one of these and call its methods, but cannot look inside.
#[derive(Default)]
struct Cart {
    items: Mutex<Vec<(String, i64)>>,
}

impl Foreign for Cart {
    const NAME: &'static str = "Cart";
}

fn price_of(item: String) -> Result<i64, String> {
    match item.as_str() {
        "tea" => Ok(350),
        "scone" => Ok(275),
        _ => Err(format!("we have no {item}")),
    }
}

const SCRIPT: &str = r#"
@order (cart: Cart, items: [str]) -> int = {
    for item in items do match price_of(item:) {
        Ok(cents) -> cart.add(item:, cents:),
        Err(reason) -> print(msg: `sorry, {reason}`),
    };
    cart.total()
}

@dither () -> void = loop {};
"#;

fn main() -> Result<(), Error> {
    let output = Arc::new(Mutex::new(String::new()));
    let sink = Arc::clone(&output);
    let script = Builder::new()
        .function("price_of", ["item"], price_of)
        .foreign::<Cart>()
        .method("add", ["item", "cents"], |cart: &Cart, item: String, cents: i64| {
            cart.items.lock().unwrap().push((item, cents));
        })
        .method("total", [], |cart: &Cart| {
            cart.items.lock().unwrap().iter().map(|item| item.1).sum::<i64>()
        })
        .on_print(move |text| sink.lock().unwrap().push_str(text))
        .fuel(100_000)
        .compile("shop.ori", SCRIPT)?;

    match script.call::<()>("dither", ()) {
        Err(Error::Run(failure)) if failure.kind == FailureKind::OutOfFuel => {
            println!("stopped: {failure}")
        }
        other => panic!("the loop should have run out of fuel, but gave {other:?}"),
    }

    let cart = Arc::new(Cart::default());
    let total: i64 = script.call("order", (Arc::clone(&cart), vec!["tea", "cake", "scone"]))?;
    println!("{:?} cost {total} cents", cart.items.lock().unwrap());
    print!("the script printed: {}", output.lock().unwrap());
    assert_eq!((total, output.lock().unwrap().as_str()), (625, "sorry, we have no cake\n"));
    Ok(())
}

#[test]
fn runs() -> Result<(), Error> {
    main()
}
