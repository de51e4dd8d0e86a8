"""Which files the Polis open data holds, at the commit that we pin."""

COMMIT = "0bc2ce0f32c673f68da20b57bce15c457aa787b5"
FILES = ("participants-votes.csv", "comments.csv", "summary.csv")

# The git blob ids of each conversation's FILES. The paper's 18 come first, in its order.
BLOB_IDS = {
    "austria-climate.9xnndurbfm.2022-07-07": (
        "9a6749126da90eb44e44c7b766d5fe278cbddc0d",
        "ebd76fa2da7d8964048dd4b8667b4c2c6a8b7038",
        "cc80bdb66c62595c65c2148b3a444682dffcce61",
    ),
    "austria-climate.7z7ejpbmv5.2022-08-08": (
        "97426d7c4ff0c6d804e066b4727484a53063acc4",
        "9d12f83437687f8eebb4dd3d768dc7db55939f79",
        "8bff0dfbffb8506d30f1b696aaa346fe2d17b5c2",
    ),
    "american-assembly.bowling-green": (
        "172e4b234d70a56e0a3fba5f1af91f87096a02c9",
        "4b686100b8996e53f31daa1b2fec1e5b14b3a605",
        "3439862cffaa765529808af491c87a4b39c83185",
    ),
    "austria-climate.5twd2jsnkf.2022-08-08": (
        "7b4774b798c1e285e24a360072e85020ac0436bb",
        "8cff2027ac72a5f12aee4ffa18cf64befea092e4",
        "41e5705fdaa5a98d28ff4721765c4af23fe14929",
    ),
    "austria-climate.5tzfrp5eaa.2022-07-07": (
        "40a51cf4b784493fa466b0d32486edc0988d3732",
        "945317a539d09fe7a526e6ae5acf75e64d9b4b69",
        "a8d68b15a5edea72d44c34d7e2127d8a8331a5a8",
    ),
    "march-on.operation-marchin-orders": (
        "159d08c615dc9e5bfece5cba8539464e7e437211",
        "34ca7e69ea86bd83c6bade08c6b51a4b7a2b884a",
        "02be842d8c0d662976f36ce43f55b603e1544d85",
    ),
    "ssis.land-bank-farmland.2rumnecbeh.2021-08-01": (
        "df2a67194a78571dfbedd15635d6a61ed8c78bf5",
        "ab8744a26fb045fec6fad2dfb46399c0d7fb71cb",
        "5b4c201352a82c397054d06878006ae2a704442f",
    ),
    "scoop-hivemind.affordable-housing": (
        "cad36a63810fd6401c1aa1375f51a1f4a4caca61",
        "2525abbc20a079757d0ff3dab075445a1e7a1a66",
        "3a44267304f031e0f4c9482a8ade78131c59735e",
    ),
    "scoop-hivemind.biodiversity": (
        "b6345c91a8a8418617f98211492ef307aa090296",
        "09f8d0fed073c8957e05a3be43a9ef657d39dec5",
        "79df91ce22fbd998972f98c86ac91391813a0084",
    ),
    "canadian-electoral-reform": (
        "7bbe85bc2d1b6ccb63da7ad7fc886a6c21ee7a08",
        "313264404d18801ecb7f7d07b5d81c00781343e1",
        "32512a5252a398c179f0ce236e33451da8d8c156",
    ),
    "scoop-hivemind.ubi": (
        "12cf9e12b72373d15ab1812c1f97345a3c7e5e9d",
        "1d1f27fa57c57fdd84becda1ea1f13752d1e732c",
        "89c1f86ca904aea6124991dcbfda5d65ae732135",
    ),
    "austria-climate.2vkxcncppn.2022-07-07": (
        "64f5aeb6829ac065da25c475c2ffdd99a5c56ebc",
        "d03cb0c9c3c973e23ee3fbb3164403790f0315e9",
        "7f8330757714fb59f1270a5edd964d64cc18066b",
    ),
    "football-concussions": (
        "44620eec9d27011f73bc38f670d4952d1cbc165a",
        "34d36cd04ae1dd867a59f9a080067869dd34a203",
        "c283e7b8cab8aaca511e7c69cb60386e942b9ddd",
    ),
    "scoop-hivemind.taxes": (
        "5e7dc2e8ea3dc029c75617573fcb18b5385f46cc",
        "26e113f4e63689369eb6c7284ef4ac76169d2b06",
        "1ef8e709d794634dbf453b3cdc4e2c139f18a89e",
    ),
    "vtaiwan.uberx": (
        "a4b69a9673a4cc9fbb56c87649be7886f380d014",
        "0c4f5208ce94db0c9a5e72ac39c60fbad7bf243e",
        "3c61cc346674ee0d9ee8f08adee3c4ae2543e56e",
    ),
    "brexit-consensus": (
        "2514c26e1c634c6168e1dac340fe5ca4bf9a30ec",
        "a040f9ae97614f8ed428baaf4006c192b3a15cb7",
        "af39637f2bffe32c7fb253feeade2ab31f1f64a8",
    ),
    "15-per-hour-seattle": (
        "60800c7db2eadafa65093cd2d46bf39eb88e1484",
        "1bd55c31c788f7cb5c5ea583a7832a0db13c994b",
        "0ed990e81760fc3ec53beed9a37c1012714c292a",
    ),
    "scoop-hivemind.freshwater": (
        "ca4f7e3200046463294b41935e4ff8ca9434d4d2",
        "e1b68d1fb0b66056130edda7de6672aaff8a83f3",
        "6ee1a5f5ef5092e3d61c32f12abdd4253e201665",
    ),
    "bg2050-volunteers": (
        "510a8b2f6a6baef06d7a07f88881dcec04c052af",
        "a989dd7eb6dde9d3c4b27b9b45c6eea55e0042df",
        "ea37445e67c8641f51590eff51eddd3235dd25e4",
    ),
    "london.youth.policing": (
        "4be1291fad545a30063d4001af823b069eb7ce27",
        "bb4f86cbf0c4301c05073e4a14009ea327893182",
        "9321f203d400b55ab8dcc39d64b62f32137d8bfe",
    ),
}
