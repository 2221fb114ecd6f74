//! A small file of every format, written from its description.
//!
//! Every spectrum has 2 m²/Hz from 0.07 to 0.15 Hz, so m0 is 0.16 m² and Hm0 is 1.6 m. Where there
//! are more records, the nth has n times the height.

use super::*;

pub const CDIP: &[u8] = include_bytes!("fixtures/cdip.nc");
pub const CDIP_CLASSIC: &[u8] = include_bytes!("fixtures/cdip-classic.nc");
pub const NDBC_NETCDF: &[u8] = include_bytes!("fixtures/ndbc.nc");
pub const OPERA: &[u8] = include_bytes!("fixtures/opera.h5");

/// The energy period of that spectrum: ln(0.15 / 0.07) / 0.08 Hz.
pub const TE_S: f64 = 9.527;

/// Joins what `band` makes of the index, frequency and density of each of `count` bands.
fn bands(count: usize, band: impl Fn(usize, f64, f64) -> String) -> String {
    let density = |i| if (2..6).contains(&i) { 2.0 } else { 0.0 };
    let each = (0..count).map(|i| band(i, (4 + 2 * i) as f64 / 100.0, density(i)));
    each.collect()
}

/// With a record of missing values between the two good ones, which are two hours apart.
pub fn ndbc(head: &str, year: &str, minute: &str) -> String {
    let row = |hour, value: &dyn Fn(f64) -> f64| {
        format!(
            "{year} 01 02 {hour:02}{minute}{}\n",
            bands(9, |_, _, s| format!(" {:6.2}", value(s)))
        )
    };
    let head = format!(
        "{head}{}\n",
        bands(9, |_, f, _| format!("  {f:.3}").replace("0.", "."))
    );
    head + &row(0, &|s| s) + &row(1, &|_| 999.0) + &row(2, &|s| 4.0 * s)
}

pub fn ndbc_real_time() -> String {
    let row = |hour, times: f64| {
        let pairs = bands(9, |_, f, s| format!("{:.3} ({f:.3}) ", times * s));
        format!("2020 06 01 0{hour} 50 9.999 {pairs}\n")
    };
    let head = "#YY  MM DD hh mm Sep_Freq  < spec_1 (freq_1) spec_2 (freq_2) ... >\n";
    format!("{head}{}{}", row(1, 4.0), row(0, 1.0))
}

pub fn datawell_spectrum() -> String {
    let head = "1\r\n160.0\r\n8.9\r\n2.0E+0\r\n25\r\n19\r\n7\r\n0.1\r\n0.2\r\n0.3\r\n213\r\n68\r\n";
    head.to_owned()
        + &bands(64, |_, f, s| {
            format!("{f:.3},{:.4E},300.9,58.8,1.49,2.34\r\n", s / 2.0)
        })
}

pub fn datawell_raw() -> String {
    let row = |i: u32| match i {
        50 => " 3, 1999,  0,  0\r\n".to_owned(),
        _ => format!(
            " 0,{:5.0},  -37, 108\r\n",
            100.0 * sine(f64::from(i) / 1.28)
        ),
    };
    (0..512).map(row).collect()
}

pub fn triaxys(directional: bool) -> String {
    let head = "TRIAXYS BUOY DATA REPORT - TAS00000\nDATE    = 2018-01-31 21:00(UTC)\n\
        NUMBER OF FREQUENCIES = 9\nINITIAL FREQUENCY (Hz) = 0.040\nFREQUENCY SPACING (Hz) = 0.020\n";
    let body = match directional {
        true => {
            "NUMBER OF DIRECTIONS = 5\nDIRECTION SPACING (DEG) = 90\nROWS = 0.04 TO 0.20 Hz\n"
                .to_owned()
                + &bands(9, |_, _, s| {
                    format!(" {0:.5E} {0:.5E} 0.0 0.0 {0:.5E}\n", s / 180.0)
                })
        }
        false => {
            "COLUMN 1 = FREQUENCY (Hz)\nCOLUMN 2 = SPECTRAL DENSITY (M^2/Hz)\n".to_owned()
                + &bands(9, |_, f, s| format!("{f:.3}  {s:.7E}\n"))
        }
    };
    format!("{head}{body}")
}

fn swan_head(time: &str, rest: &str) -> String {
    let frequencies = bands(9, |_, f, _| format!("  {f:.4}\n"));
    format!(
        "SWAN   1   Swan standard spectral file\n$ a comment\n{time}LOCATIONS\n 2\n 0. 0.\n 5. 5.\nAFREQ  in Hz\n 9\n{frequencies}{rest}"
    )
}

/// Stationary, in energy, with falling directions that pass north. Location 1 is twice as high.
pub fn swan_directional() -> String {
    let rest = "CDIR\n 4\n 45.\n 315.\n 225.\n 135.\nQUANT\n 1\nEnDens\nJ/m2/Hz/degr\n -0.99E+02\n";
    let location = |times: f64| {
        let rows = bands(9, |_, _, s| format!(" {0} {0}\n 0 0\n", s * 50.0));
        format!("FACTOR\n {:.8E}\n{rows}", times * 1025.0 * 9.81 / 9000.0)
    };
    swan_head("", rest) + &location(1.0) + &location(4.0)
}

pub fn swan_plain() -> String {
    let rest = "QUANT\n 2\nVaDens\nm2/Hz\n -0.99E+02\nNDIR\ndegr\n -999\n";
    let step = |hour, times: f64| {
        let rows = bands(9, |_, _, s| {
            format!(" {} 42.7\n", if s > 0.0 { times * s } else { -99.0 })
        });
        format!("20161011.0{hour}0000  date and time\nLOCATION  1\n{rows}NODATA\n")
    };
    swan_head("TIME\n 1\n", rest) + &step(0, 1.0) + &step(3, 4.0)
}

pub fn spotter_export() -> String {
    let titles = |stem: &str| bands(9, |i, _, _| format!(",{stem}_{i} "));
    let row = |epoch: u32, times: f64| {
        let frequencies = bands(9, |_, f, _| format!(",{f} "));
        let densities = bands(9, |_, _, s| format!(",{} ", times * s));
        format!("4.1 ,{epoch} ,9.9 ,9.3 {frequencies}{densities},-\n")
    };
    let head = "Battery Voltage (V) ,Epoch Time ,Significant Wave Height (m) ,Peak Period (s) ";
    let head = format!("{head}{}{},Wind\n", titles("f"), titles("varianceDensity"));
    head + &row(1_630_901_521, 4.0) + &row(1_630_897_921, 1.0)
}

pub fn spotter_displacements() -> String {
    let head = "millis,GPS_Epoch_Time(s),outx(mm),outy(mm),outz(mm)";
    let row = |t: f64| {
        let (z, flag) = if t < 10.0 {
            (5e3, "I")
        } else {
            (1e3 * sine(t), "")
        };
        format!("{},{:.2},1.00,2.00,{z:.2},{flag}", 1e3 * t, 1.7e9 + t)
    };
    table(head, 300, row) + "300000,1700000300.00,-8"
}

pub fn spotter_json() -> String {
    let [frequencies, densities] = [
        bands(9, |_, f, _| format!(",{f}")),
        bands(9, |_, _, s| format!(",{s}")),
    ];
    format!(
        r#"{{"data": {{"frequencyData": [{{"frequency": [{}], "varianceDensity": [{}], "timestamp": "2018-02-14T00:27:19.000Z"}}]}}}}"#,
        &frequencies[1..],
        &densities[1..]
    )
}

/// `per_hz` is 1 for Hz, and 2 pi for rad/s.
pub fn spectrum_table(header: &str, per_hz: f64) -> String {
    format!(
        "{header}\n{}",
        bands(9, |_, f, s| format!("{},{}\n", f * per_hz, s / per_hz))
    )
}

pub const STANDARD_METEOROLOGICAL: &str = "\
#YY  MM DD hh mm WDIR WSPD  WVHT   DPD   APD MWD   PRES
#yr  mo dy hr mn degT m/s      m   sec   sec degT   hPa
2019 04 02 14 10 120  2.0    3.2    12    MM  MM 1007.7
2019 04 02 13 50 120  2.0     MM    MM    MM  MM 1007.7
2019 04 02 13 20 120  2.0  99.00 99.00 99.00 999 1007.7
2019 04 02 13 10 130  2.0    1.6    10    MM  MM 1007.8
";

/// Those whose first record is the common spectrum.
pub fn spectra() -> Vec<Vec<u8>> {
    let texts = [
        ndbc("YY MM DD hh", "96", ""),
        ndbc("YYYY MM DD hh", "2000", ""),
        ndbc("YYYY MM DD hh mm", "2005", " 00"),
        ndbc("#YY  MM DD hh mm", "2018", " 40"),
        ndbc_real_time(),
        datawell_spectrum(),
        triaxys(false),
        triaxys(true),
        swan_directional(),
        swan_plain(),
        spotter_export(),
        spotter_json(),
        spectrum_table("", 1.0),
        spectrum_table("Frequency [Hz],S(f) [m²/Hz]", 1.0),
        spectrum_table("omega,S", TAU),
        spectrum_table("freq (rad/s),density (m^2 s/rad)", TAU),
        spectrum_table("w_rad_s,S [m2 s]", TAU),
    ];
    let binary = [CDIP, CDIP_CLASSIC, NDBC_NETCDF].map(<[u8]>::to_vec);
    texts
        .into_iter()
        .map(String::into_bytes)
        .chain(binary)
        .collect()
}

/// Those that hold the sine of 1 m and 10 s.
pub fn elevations() -> Vec<String> {
    let clock = |t: f64| format!("{:02}:{:04.1}", t as u32 / 60, t % 60.0);
    vec![
        datawell_raw(),
        spotter_displacements(),
        table("", 100, |t| format!("{t} {}", sine(t))),
        table("Zeit [ms];Auslenkung [cm]", 100, |t| {
            format!("{};{}", 1e3 * t, 100.0 * sine(t)).replace('.', ",")
        }),
        table("timestamp,eta", 100, |t| {
            format!("{},{}", 45_000.0 + t / 86_400.0, sine(t))
        }),
        table(",time_s,WG1", 100, |t| {
            format!("{},{t},{}", 2.0 * t, sine(t))
        }),
        table("Date\tTime\tEta (ft)", 100, |t| {
            format!("25/12/2020\t10:{}\t{}", clock(t), sine(t) / 0.3048)
        }),
        table("stamp north heave_mm", 100, |t| {
            format!("2020-12-25 10:{} 0 {}", clock(t), 1e3 * sine(t))
        }),
        table(
            "# year,month,day,hour,min,sec,msec, x (m), z (m)",
            60,
            |t| {
                format!(
                    "2021,9,3,16,0,{},{},0.1,{}",
                    t.floor(),
                    1e3 * t.fract(),
                    sine(t)
                )
            },
        ),
    ]
}
